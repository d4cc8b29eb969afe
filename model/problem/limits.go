package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"pwq/controller/matrix"
	"pwq/model/internal/document"
)

// Unlimited is the size from which a limit stands for none.
const Unlimited = 1e9

// limited is a group of signals with the limits stem_min and stem_max, and their values at the operating point.
type limited struct {
	stem               string
	names              []string
	lower, upper, rest []float64
}

func (p *Problem) limited() []limited {
	t := p.Tracking
	y := limited{"y", t.Outputs, p.YMin, p.YMax, t.YOp}
	if !t.LimitsOnOutputs {
		y.names, y.rest = rowNames("C", p.C), p.atOperatingPoint(p.C, t.LimitD)
	}
	return []limited{
		{"u", p.Inputs, p.UMin, p.UMax, p.UOp},
		{"x", p.States, p.XMin, p.XMax, p.XOp},
		y,
		{"g", rowNames("G", p.G), p.GMin, p.GMax, p.atOperatingPoint(matrix.Zeros(len(p.G), 0), p.G)},
	}
}

func rowNames(key string, matrix [][]float64) []string {
	names := make([]string, len(matrix))
	for i := range names {
		names[i] = fmt.Sprintf("row %d of %s", i+1, key)
	}
	return names
}

func (p *Problem) readLimits(top *document.Table) {
	limits := top.Table("limits")
	p.UMin, p.UMax = readPair(limits, "u", p.Inputs)
	p.XMin, p.XMax = readPair(limits, "x", p.States)
	p.readRateLimits(limits)
	yNames := p.readOutputLimits(limits)
	if plant := top.Table("plant"); p.Tracking.LimitsOnOutputs && !plant.Has("C") && !plant.Has("outputs") && !hasTransferMatrix(top) {
		top.Warnf("limits", "there is no C, here or in [plant], so y_min and y_max limit the states")
	}
	p.G, p.GMin, p.GMax = readPolyhedron(limits, "G", "g", len(p.Inputs))
	p.Tracking.XSoft, p.Tracking.YSoft = readSoft(limits, "x", p.States), readSoft(limits, "y", yNames)
	if limits.Err() != nil {
		return
	}
	for _, group := range p.limited() {
		if group.stem == "y" && hasTransferMatrix(top) && !top.Table("operating_point").Has("y") {
			group.warnOfDefault(limits)
		}
		if top.Has("setpoint") {
			group.warnOfRest(limits, group.stem+"_min", p.adviceOnRest(top))
		} else {
			group.checkOperatingPoint(limits)
		}
		group.checkWidth(limits)
	}
}

func (p *Problem) readRateLimits(limits *document.Table) {
	t := p.Tracking
	t.DUMin, t.DUMax = readPair(limits, "du", p.Inputs)
	for i, name := range p.Inputs {
		if t.DUMin[i] >= 0 {
			limits.Failf("du_min", "for %s it is %v, but must be below 0: it is the most that the input may fall in one sample, with its sign", name, t.DUMin[i])
		}
		if t.DUMax[i] <= 0 {
			limits.Failf("du_max", "for %s it is %v, but must be above 0: it is the most that the input may rise in one sample", name, t.DUMax[i])
		}
	}
}

// readOutputLimits returns the names of what y_min and y_max limit.
func (p *Problem) readOutputLimits(limits *document.Table) []string {
	t := p.Tracking
	if limits.Array("C").Width() > 0 || !hasPair(limits, "y") {
		p.C, p.YMin, p.YMax = readPolyhedron(limits, "C", "y", len(p.States))
	} else {
		t.LimitsOnOutputs = true
		p.YMin, p.YMax = readPair(limits, "y", t.Outputs)
	}
	if len(p.C) > 0 {
		t.LimitD = limits.MatrixOrZero("D", len(p.C), len(p.Inputs))
	} else if !limits.IsZero("D") {
		limits.Failf("D", "it adds to the rows of limits.C, but there is no limits.C; the D of y = Cx + Du goes in [plant]")
	}
	if t.LimitsOnOutputs {
		return t.Outputs
	}
	return rowNames("C", p.C)
}

// readPolyhedron reads stem_min ≤ matrix·v ≤ stem_max.
func readPolyhedron(limits *document.Table, key, stem string, width int) (matrix [][]float64, lower, upper []float64) {
	matrix = limits.Matrix(key, document.Any, width)
	for _, side := range []string{stem + "_min", stem + "_max"} {
		if len(matrix) == 0 && limits.Array(side).Width() > 0 {
			limits.Failf(side, "it limits the rows of %s, but there is no %s", key, key)
		}
	}
	if len(matrix) == 0 {
		return nil, nil, nil
	}
	if !hasPair(limits, stem) {
		limits.Warnf(key, "it limits nothing without %s_min or %s_max", stem, stem)
	}
	lower, upper = readPair(limits, stem, rowNames(key, matrix))
	return matrix, lower, upper
}

func hasPair(table *document.Table, stem string) bool {
	return table.Array(stem+"_min").Width() > 0 || table.Array(stem+"_max").Width() > 0
}

func readPair(table *document.Table, stem string, names []string) (lower, upper []float64) {
	lower, upper = readSide(table, stem+"_min", names, -1), readSide(table, stem+"_max", names, +1)
	checkOrder(table, stem+"_min", stem+"_max", names, lower, upper)
	return lower, upper
}

// readSoft reads the weights that make the limits stem_min and stem_max soft.
func readSoft(limits *document.Table, stem string, names []string) []float64 {
	key := stem + "_soft"
	if limits.Has(key) && !hasPair(limits, stem) {
		limits.Warnf(key, "it softens nothing without %s_min or %s_max", stem, stem)
	}
	if len(names) == 0 {
		return nil
	}
	const auto = -math.MaxFloat64 // unlike AutoWeight, no number that someone might type
	limits.ReplaceBools(key, auto, math.Inf(1))
	weights := limits.Vector(key, names, math.Inf(1))
	for i, weight := range weights {
		if weight == auto {
			weights[i] = AutoWeight
		} else if weight <= 0 {
			limits.Failf(key, "for %s the weight is %v; give a weight above 0, true to have one chosen, or inf for a hard limit", names[i], weight)
		}
	}
	return weights
}

// checkOperatingPoint lets the point lie on a limit, as far as the rounding of Cx can tell.
func (l limited) checkOperatingPoint(limits *document.Table) {
	const message = "the operating point of %s, %v, is outside this limit, %v; move it (see [operating_point]), or add [setpoint] to aim at the nearest point within the limits"
	for i, name := range l.names {
		slack := noise * math.Abs(l.rest[i])
		if !(l.lower[i] <= l.rest[i]+slack) {
			limits.Failf(l.stem+"_min", message, name, l.rest[i], l.lower[i])
		}
		if !(l.rest[i]-slack <= l.upper[i]) {
			limits.Failf(l.stem+"_max", message, name, l.rest[i], l.upper[i])
		}
	}
}

// warnOfDefault points out a range that does not hold the outputs of a transfer matrix whose file leaves them at 0.
func (l limited) warnOfDefault(limits *document.Table) {
	for i, name := range l.names {
		key := "y_min"
		if l.upper[i] < 0 {
			key = "y_max"
		}
		if l.lower[i] > 0 || l.upper[i] < 0 {
			limits.Warnf(key, "[operating_point] has no y, so it is 0, and for %s that is outside %v to %v; give y, the outputs at the operating point", name, l.lower[i], l.upper[i])
			return
		}
	}
}

// adviceOnRest says what to do about an operating point that was found from plant.f and lies outside a range. It is
// empty where the file gives the point.
func (p *Problem) adviceOnRest(top *document.Table) string {
	const found = "it is the equilibrium that plant.f gives"
	switch {
	case !p.RestFound:
		return ""
	case !slices.ContainsFunc([]string{"x", "u", "y"}, top.Table("operating_point").Has):
		return found + " nearest to 0, so say where the plant works by x, u or y under [operating_point]"
	case !top.Table("plant").Has("continuous"):
		return found + " with A and B taken as discrete, so add continuous = true if they give dx/dt, or else check [operating_point]"
	}
	return found + " nearest to [operating_point], so check both"
}

// warnOfRest points out a range that holds 0 but not the operating point. Without other advice, it takes the range for
// one that was typed in deviations.
func (l limited) warnOfRest(table *document.Table, lowerKey, advice string) {
	for i, name := range l.names {
		key, slack := lowerKey, noise*math.Abs(l.rest[i])
		if l.rest[i] > 0 {
			key = strings.Replace(lowerKey, "min", "max", 1)
		}
		outside := l.rest[i]+slack < l.lower[i] || l.rest[i]-slack > l.upper[i]
		if outside && l.lower[i] <= 0 && l.upper[i] >= 0 && table.Has(key) {
			rest := fmt.Sprint(l.rest[i])
			if advice == "" {
				advice = "these are absolute values, so if you meant deviations, add " + rest + " to them"
			} else {
				rest = fmt.Sprintf("%.6g", l.rest[i])
			}
			table.Warnf(key, "the operating point of %s, %s, is outside %v to %v; %s", name, rest, l.lower[i], l.upper[i], advice)
			return
		}
	}
}

func (l limited) checkWidth(limits *document.Table) {
	for i, name := range l.names {
		if l.lower[i] == l.upper[i] {
			limits.Failf(l.stem+"_min", "for %s, %s_min and %s_max are both %v, so it cannot move", name, l.stem, l.stem, l.lower[i])
		}
	}
}

func (p *Problem) restsOnALimit() bool {
	for _, l := range p.limited() {
		for i, value := range l.rest {
			if value <= l.lower[i] || value >= l.upper[i] {
				return true
			}
		}
	}
	return false
}

func readSide(table *document.Table, key string, names []string, sign int) []float64 {
	side := table.Vector(key, names, math.Inf(sign))
	var huge []string
	for i, limit := range side {
		if math.Abs(limit) >= Unlimited && !math.IsInf(limit, 0) {
			side[i] = math.Copysign(math.Inf(1), limit)
			huge = append(huge, names[i])
		}
	}
	if len(huge) > 0 {
		table.Warnf(key, "a size of 1e9 or more is read as inf, no limit, for %s", strings.Join(huge, ", "))
	}
	return side
}

func checkOrder(table *document.Table, lowerKey, upperKey string, names []string, lower, upper []float64) {
	for i, name := range names {
		if lower[i] > upper[i] {
			table.Failf(lowerKey, "for %s, %s = %v is above %s = %v", name, lowerKey, lower[i], upperKey, upper[i])
		}
	}
}

func (p *Problem) readRegion(top *document.Table) {
	region := top.Table("region")
	p.RegionMin, p.RegionMax = readPair(region, "x", p.States)
	p.Tracking.RegionGiven = hasPair(region, "x")
	if t := p.Tracking; hasPair(region, "d") && len(t.Disturbances) == 0 {
		top.Failf("region", "d_min and d_max are the range of the measured disturbances, but [plant] has no E")
	} else if hasPair(region, "d") {
		t.DMin, t.DMax = readPair(region, "d", t.Disturbances)
		limited{names: t.Disturbances, lower: t.DMin, upper: t.DMax, rest: t.DOp}.warnOfRest(region, "d_min", "")
	}

	var open []string
	for i, name := range p.States {
		if p.RegionMin[i] > p.XMax[i] || p.RegionMax[i] < p.XMin[i] {
			top.Failf("region", "for %s it lies wholly outside the limits, %v to %v", name, p.XMin[i], p.XMax[i])
		}
		if math.IsInf(p.RegionMin[i], -1) {
			p.RegionMin[i] = p.XMin[i]
		}
		if math.IsInf(p.RegionMax[i], +1) {
			p.RegionMax[i] = p.XMax[i]
		}
		if math.IsInf(p.RegionMin[i], 0) || math.IsInf(p.RegionMax[i], 0) {
			open = append(open, name)
		}
	}
	if len(open) > 0 && (p.Tracking.RegionGiven || p.Tracking.Setpoint == nil) {
		top.Failf("region", "it is unlimited in %s; under [region], give finite x_min and x_max for where the loop may start", listed(open))
	}
}
