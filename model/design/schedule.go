package design

import (
	"context"
	"fmt"

	"pwq/model/ctlfile"
	"pwq/model/problem"
)

// designSchedule designs each point by itself, and then measures the loop between them.
func designSchedule(ctx context.Context, source *problem.Problem, options Options) (*ctlfile.File, []string, error) {
	s, progress := source.Schedule, options.Progress
	file, warnings, err := ctlfile.AtEachPoint(s, func(i int, p *problem.Problem) (*ctlfile.File, []string, error) {
		own := Options{Network: options.Network, Effort: options.Effort, Progress: func(stage string, done float64) {
			progress(fmt.Sprintf("point %d of %d: %s", i+1, len(s.Points), stage), done)
		}}
		if options.Networks != nil {
			own.Network = &options.Networks[i]
		}
		return Design(ctx, p, own)
	})
	if err != nil {
		return nil, nil, err
	}
	progress("measuring the loop between the points", 0)
	advice, err := measureBetween(ctx, file)
	return file, append(warnings, advice...), err
}
