package verdict

import (
	"fmt"
	"strings"

	"pwq/model/offmodel"
)

// OffModel sums up a trial in one sentence.
func OffModel(trial *offmodel.Trial) Point {
	const label = "Off model"
	if trial.Runs == 0 {
		return Point{label, "Not tried: even on the model, the loop does not come to rest within the longest run that is allowed for this."}
	}
	var lost []string
	var hard, soft offmodel.Outcome
	for _, o := range trial.Outcomes {
		if o.Lost {
			lost = append(lost, o.Name)
			continue
		}
		if o.Violation > hard.Violation {
			hard = *o
		}
		if o.SoftViolation > soft.SoftViolation {
			soft = *o
		}
	}
	text := fmt.Sprintf("With a wrong gain, a delay, a load or noise, %d of %d runs were lost", len(lost), trial.Runs)
	subject := "none"
	if lost != nil {
		text, subject = text+" ("+strings.Join(lost, "; ")+")", "no other"
	}
	switch {
	case len(lost) == trial.Runs:
	case hard.Violation > offmodel.Rounding:
		text += fmt.Sprintf("; the worst violation was %s of a hard limit's span (%s)", Share(hard.Violation), hard.Name)
	case soft.SoftViolation > offmodel.Rounding:
		text += fmt.Sprintf("; only soft limits were passed, by up to %s of the span (%s)", Share(soft.SoftViolation), soft.Name)
	default:
		text += ", and " + subject + " passed a limit"
	}
	return Point{label, text + "."}
}

// Share writes a percentage, and rounds none that is above 0 to 0.
func Share(share float64) string {
	switch {
	case share <= offmodel.Rounding:
		return "0%"
	case share < 1e-4:
		return "under 0.01%"
	case share < 0.01:
		return fmt.Sprintf("%.2f%%", 100*share)
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}
