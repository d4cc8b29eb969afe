package c

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"pwq/bridge/c/internal/source"
	"pwq/controller"
)

// A schedule's export holds the code of each point under a prefix of its own, as each is specialised by its sizes.

func pointName(index int) string { return fmt.Sprint("ctl_point", index+1) }

var (
	publicFunction = regexp.MustCompile(`(?m)^(int|void) ctl_\w+\(.*\{$`)
	sharedNames    = regexp.MustCompile(`\b(ctl|CTL)_(?i:point)\d+(_real|_PANEL|_PAD)\b`)
	sharedLines    = regexp.MustCompile(`(?m)^(#include "ctl.h"|typedef \w+ ctl_real;|#define CTL_PA(NEL|D\().*)\n`)
)

// addPoints generates each point, and returns the files through which the schedule includes them.
func (g *generator) addPoints(s *controller.Schedule) (files map[string]string, err error) {
	var header, code, servers strings.Builder
	var members [2]string
	var programs []*controller.Program
	for i, file := range g.file.Points {
		point := &generator{Options: g.Options, file: file, isPoint: true}
		if err := point.build(s.Point(i, &point.tables)); err != nil {
			return nil, fmt.Errorf("at %s: %w", g.file.Problem.Schedule.Label(g.file.Problem.Schedule.Points[i].Value), err)
		}
		g.points, programs = append(g.points, point), append(programs, point.program)
		for _, warning := range point.warnings {
			if !slices.Contains(g.warnings, warning) {
				g.warnings = append(g.warnings, warning)
			}
		}
		name := pointName(i)
		rename := func(text string) string {
			text = source.Rename(sharedLines.ReplaceAllString(text, ""), name)
			return sharedNames.ReplaceAllString(text, "$1$2")
		}
		header.WriteString(rename(point.header) + "\n")
		code.WriteString(fmt.Sprintf("/* ==== Point %d ==== */\n", i+1) + rename(publicFunction.ReplaceAllString(point.code, "static $0")) + "\n")
		members[i%2] += fmt.Sprintf("    %s_controller point%d;\n", name, i+1)
		fmt.Fprintf(&servers, "    case %d: return %s_serve(own, request, given, found);\n", i, name)
	}
	fmt.Fprintf(&header, "typedef union {\n%s} ctl_even;\n\ntypedef union {\n%s} ctl_odd;\n", members[0], members[1])
	g.loops = s.With(programs)
	s.AddTables(&g.tables)
	return map[string]string{
		"points.h": header.String(), "points.c": code.String(),
		"servers.h": "static int ctl_serve(int point, void *own, int request, const ctl_real *given, ctl_real *found) {\n    switch (point) {\n" +
			servers.String() + "    default: return CTL_ERROR_ARGUMENT;\n    }\n}\n",
	}, nil
}

// each returns the generator of each point of a schedule, or else g itself.
func (g *generator) each() []*generator {
	if g.points == nil {
		return []*generator{g}
	}
	return g.points
}

// scheduleWork returns the bound on the work of a step, which has two points.
func (g *generator) scheduleWork() string {
	longest := slices.MaxFunc(g.points, func(a, b *generator) int { return a.file.Derived.MaxHorizon - b.file.Derived.MaxHorizon })
	return "a step of each of two points, and in a step in which one joins, a clearing of its memory. For the point with the longest horizon, " + longest.work()
}
