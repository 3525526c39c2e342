package proof

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

func TestACheckpointIsReadFromItsLineOfTheLog(t *testing.T) {
	_, sound := sampleExport(t)
	text, _ := json.Marshal(sound)
	got, err := ReadCheckpoint(strings.NewReader(fmt.Sprintf(`{"level":"info","checkpoint":%s,"message":"audit log sealed"}`, text)))
	if err != nil || !got.Same(&sound) {
		t.Errorf("got %+v, %v", got, err)
	}
}
