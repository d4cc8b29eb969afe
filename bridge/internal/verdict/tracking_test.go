package verdict

import (
	"fmt"
	"strings"
	"testing"

	"pwq/model/ctlfile"
)

func TestTheSummaryShowsTheDisturbancesRange(t *testing.T) {
	file, err := ctlfile.Read("../../c/testdata/speed_limit.pwq")
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(Summary(file, nil)); !strings.Contains(got, "lead_speed from 10 to 30. That range is assumed; d_min and d_max under [region]") {
		t.Errorf("without a range: %s", got)
	}
	file.Problem.Tracking.DMin, file.Problem.Tracking.DMax = []float64{5}, []float64{25}
	if got := fmt.Sprint(Summary(file, nil)); !strings.Contains(got, "lead_speed from 5 to 25.") || strings.Contains(got, "assumed") {
		t.Errorf("with a range: %s", got)
	}
}
