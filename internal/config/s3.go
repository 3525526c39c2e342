package config

import "strings"

// S3 names the bucket for blobs. An empty Endpoint keeps them in the data directory.
type S3 struct {
	Endpoint   string `placeholder:"URL" help:"URL of the S3 service. Without it blobs are kept in the data directory."`
	Bucket     string `placeholder:"NAME" help:"Bucket for blobs, created if absent."`
	AccessKey  string `placeholder:"KEY" help:"Access key. Without keys the AWS credential chain is used."`
	SecretKey  string `placeholder:"KEY" help:"Secret key."`
	Region     string `placeholder:"NAME" help:"Region of the bucket."`
	CAFile     string `name:"ca-file" placeholder:"FILE" help:"Certificates of a private authority that signed the service's."`
	Addressing string `placeholder:"STYLE" help:"Where the bucket's name goes: path, or virtual for the host name. Without it, virtual for Amazon, Google and Alibaba, and path for others."`

	KeepRemovedDays *int `placeholder:"DAYS" help:"Days after which the collector erases the versions that a versioned bucket keeps of removed objects. Without it they stay."`
}

// S3Service says how to reach a further bucket, which an s3:// address names. It is embedded under a prefix for each use.
type S3Service struct {
	Endpoint   string `placeholder:"URL" help:"URL of the S3 service. Without it the service and settings of the blobs' bucket are used."`
	AccessKey  string `placeholder:"KEY" help:"Access key, if not that of the blobs' bucket."`
	SecretKey  string `placeholder:"KEY" help:"Secret key."`
	Region     string `placeholder:"NAME" help:"Region of the bucket."`
	CAFile     string `name:"ca-file" placeholder:"FILE" help:"Certificates of a private authority that signed the service's."`
	Addressing string `placeholder:"STYLE" help:"Where the bucket's name goes: path, or virtual for the host name."`
}

// Service is how the blobs' bucket is reached.
func (s S3) Service() S3Service {
	return S3Service{Endpoint: s.Endpoint, AccessKey: s.AccessKey, SecretKey: s.SecretKey, Region: s.Region, CAFile: s.CAFile, Addressing: s.Addressing}
}

func (s *S3) check(p *problems) {
	service := s.Service()
	service.check(p, "s3-")
	s.Endpoint = service.Endpoint
	p.needs("s3-endpoint", s.Endpoint, "s3-bucket", s.Bucket)
	p.needs("s3-bucket", s.Bucket, "s3-endpoint", s.Endpoint)
	p.needs("s3-access-key", s.AccessKey, "s3-endpoint", s.Endpoint)
	if s.KeepRemovedDays != nil {
		p.require(*s.KeepRemovedDays >= 0 && *s.KeepRemovedDays <= 36_500, "s3-keep-removed-days", "must be between 0 and 36500")
	}
}

func (s *S3Service) check(p *problems, prefix string) {
	s.Endpoint = strings.TrimRight(s.Endpoint, "/")
	p.origin(prefix+"endpoint", s.Endpoint)
	p.needs(prefix+"access-key", s.AccessKey, prefix+"secret-key", s.SecretKey)
	p.needs(prefix+"secret-key", s.SecretKey, prefix+"access-key", s.AccessKey)
	if s.Addressing != "" {
		p.oneOf(prefix+"addressing", strings.ToLower(s.Addressing), "path", "virtual")
	}
}
