package localdb

import (
	"os"
	"runtime"
)

// build is a release of embedded-postgres-binaries, with the SHA-256 of its archive for each platform.
type build struct {
	version
	digests map[string]string
}

// knownBuilds is the release to download for each major version. A server that has
// downloaded an earlier one takes this at its next start.
var knownBuilds = map[int]build{
	18: {version{18, 6}, map[string]string{
		"darwin-amd64":   "690941008aac9ee360820fde9bb7870a4f3dcac5e9e2f9e45e42333a436ad0f9",
		"darwin-arm64v8": "8f6ed6f38195b50a40712ada8b2a12060b6193c1a6977a6eb5cff053bb5a1b89",
		"linux-amd64":    "008ee189eaa7ca2b58bd01dd950291e638b998392cf982297acd4779ec898ac1",
		"linux-arm64v8":  "5f54e016723afa6213925a8acb939bac52944b1d348f65c7a20f0cd2928c31be",
		"windows-amd64":  "b7ef2d03588e0439f0d0a2250f43905f7464f1e96ace47703ceaf79094198150",
	}},
	17: {version{17, 11}, map[string]string{
		"darwin-amd64":   "d464ff178e9860ba204662ac23fa547504b7fd392392ff2fb92e3fd73b5bdb64",
		"darwin-arm64v8": "a1c2786acb0c398f9b2d76806fc52f5dc8b222cbc8e9383a9b9702084daaf3a5",
		"linux-amd64":    "0dd7b72b6f335b8ecfb355fa24c5781e8a93edd09880bb77eb52ebbf29b3e96d",
		"linux-arm64v8":  "8b042e0ea418b1927d95399207950da0734d27fe01e29503ade3bdc464ad4c2b",
		"windows-amd64":  "98040fae18dd9633ff95932125b0cecf0a45a1a9312e216e2a33ad03a31d4251",
	}},
	16: {version{16, 15}, map[string]string{
		"darwin-amd64":   "1229188b99515d2160d5cb6222bc96d9c5f3a248268df3bc2dfe0047e6c233d8",
		"darwin-arm64v8": "65b953905f0a4d46030767a6b44a52360170d69a7985f1b02aa435f2f6256a83",
		"linux-amd64":    "653abc065c682b85d3da50168fb95dc524bd85426cdec9ce3695a550ef431df2",
		"linux-arm64v8":  "f846a9989d686b7977d6eca9bc9d8b2b69e3f70c7eb60e032197d9c574a6136c",
		"windows-amd64":  "51c7812dc1af47c9a2ccb64fe74efb88c515cff2da347ce72aab92b4cc8e1191",
	}},
	15: {version{15, 13}, map[string]string{
		"darwin-amd64":   "1befcdf1f4ef59aaac5efbff997de798984f7a03ab1fb6b32771fbfb21178dc5",
		"darwin-arm64v8": "e375dd68ba4d199801c88534ed907a72a99d22e1ca2ca563842d8f965c660d1d",
		"linux-amd64":    "cc0177d8a22b85ed266f6204c0642fd5c24ab583d1ef221d4b60bce29d4fa4ef",
		"linux-arm64v8":  "13793ea10007eede1205593c381d74d81b69bc16b6c8b7b937e9af0bb4444635",
		"windows-amd64":  "edac9787afc0dddae1b475c7ef8dc9b20e3b98e60dc41e957240ede980cc5a2c",
	}},
}

// platform names this machine as the archives do.
func platform() string {
	name := runtime.GOOS + "-" + runtime.GOARCH
	switch runtime.GOARCH {
	case "arm64":
		name += "v8"
	case "arm":
		name += "32v7"
	case "386":
		name = runtime.GOOS + "-i386"
	}
	if _, err := os.Stat("/etc/alpine-release"); err == nil {
		name += "-alpine"
	}
	return name
}
