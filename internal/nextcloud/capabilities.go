package nextcloud

import (
	"net/http"

	"simpan/internal/caller"
	"simpan/internal/nextcloud/ocs"
)

// The apps warn of a Nextcloud below 31, and refuse a much older one.
const (
	claimedMajor   = 32
	claimedVersion = "32.0.0"
)

type serverStatus struct {
	Installed       bool   `json:"installed"`
	Maintenance     bool   `json:"maintenance"`
	NeedsDBUpgrade  bool   `json:"needsDbUpgrade"`
	Version         string `json:"version"`
	VersionString   string `json:"versionstring"`
	Edition         string `json:"edition"`
	ProductName     string `json:"productname"`
	ExtendedSupport bool   `json:"extendedSupport"`
}

func (*server) status(w http.ResponseWriter, _ *http.Request) {
	ocs.WriteJSON(w, http.StatusOK, serverStatus{Installed: true, Version: claimedVersion + ".0", VersionString: claimedVersion, ProductName: "Simpan"})
}

// capabilities leaves out what Simpan does not offer the apps, such as sharing, and they then hide it.
type capabilities struct {
	Version struct {
		Major           int    `json:"major"`
		Minor           int    `json:"minor"`
		Micro           int    `json:"micro"`
		String          string `json:"string"`
		Edition         string `json:"edition"`
		ExtendedSupport bool   `json:"extendedSupport"`
	} `json:"version"`
	Capabilities struct {
		Core struct {
			PollInterval int `json:"pollinterval"`
		} `json:"core"`
		DAV struct {
			Chunking string `json:"chunking"`
		} `json:"dav"`
		Files struct {
			BigFileChunking bool `json:"bigfilechunking"`
		} `json:"files"`
		Checksums struct {
			Supported []string `json:"supportedTypes"`
			Preferred string   `json:"preferredUploadType"`
		} `json:"checksums"`
	} `json:"capabilities"`
}

// capabilities are the same for everyone. The apps ask before they have a password, and also to try one.
func (s *server) capabilities(w http.ResponseWriter, r *http.Request) {
	if request := caller.RequestOf(r); request.Authorization != "" {
		if _, err := s.authenticate(r); err != nil {
			ocs.Fail(w, r, err)
			return
		}
	}
	var answer capabilities
	answer.Version.Major, answer.Version.String = claimedMajor, claimedVersion
	can := &answer.Capabilities
	can.Core.PollInterval = 60
	can.DAV.Chunking, can.Files.BigFileChunking = "1.0", true
	can.Checksums.Supported, can.Checksums.Preferred = []string{"SHA1"}, "SHA1"
	ocs.Write(w, r, answer)
}
