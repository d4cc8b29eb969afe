package cosim

import (
	"fmt"
	"math"
	"os"
	"slices"
)

// clock compares the time that the plant has really reached with the one that it was asked for.
type clock struct {
	reached     float64
	sampleTime  float64
	hasExchange bool
	ending      bool // the run's last step may be too short for the plant to take

	last           float64 // what was reached at the tick before
	signals        []float64
	broken, warned bool
}

// stamp returns the time to which a tick's signals belong. A plant that stands still for a whole sample cannot
// be controlled at that rate. But if its signals move while its time does not, it just keeps no time.
func (c *clock) stamp(asked float64, signals []float64) (float64, error) {
	first, still := c.signals == nil, c.reached == c.last
	if !c.broken && (math.IsNaN(c.reached) || !first && still && slices.Compare(signals, c.signals) != 0) {
		c.broken = true
		warnf(os.Stderr, "the plant's time stays at %.9g while its signals move; the run is recorded at the times asked for", c.reached)
	}
	c.last, c.signals = c.reached, append(c.signals[:0], signals...)
	switch {
	case first || c.broken || math.Abs(c.reached-asked) <= 1e-4*c.sampleTime:
		return asked, nil
	case still && !c.ending:
		remedy := "export it with a shorter step, or design for a longer sample time"
		if c.hasExchange {
			remedy = "use --interface me"
		}
		return 0, fmt.Errorf("the plant is still at time %.9g, since its own step is longer than the sample time of %g s; %s", c.reached, c.sampleTime, remedy)
	case !c.warned:
		c.warned = true
		warnf(os.Stderr, "asked for time %.9g, the plant has reached %.9g; the run is recorded at the times that it reaches", asked, c.reached)
	}
	return c.reached, nil
}
