package exact

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/model/internal/parallel"
	"pwq/model/internal/plant"
)

// Start is a recoverable state with its optimum.
type Start struct {
	X       []float64
	Value   float64 // J*
	Horizon int
	Effort  float64 // of its solve
}

// Stream names a sequence of random draws. Each use has its own, so that none sees another's states.
type Stream uint64

// The streams. Training adds its round to the last.
const (
	StreamSurvey Stream = iota
	StreamPerformance
	StreamVerdict
	StreamSearch
	StreamProof
	StreamPaper
	StreamValidation
	StreamUnits
	StreamTraining
)

// Sampler draws states of the region on every core.
type Sampler struct {
	*Programs
	Pool   *parallel.Pool[*Solver]
	seed   uint64
	region region
	loads  bool
}

// NewSampler draws by the problem's seed, and counts as recoverable the states from which a plan up to the longest reaches O∞.
func NewSampler(p *plant.Plant, longest int) *Sampler {
	programs := NewPrograms(p, longest)
	return &Sampler{Programs: programs, Pool: parallel.NewPool(programs.NewSolver), seed: uint64(p.Problem.Seed), region: newRegion(p, programs.low, programs.high)}
}

// Random returns the generator of one draw.
func (s *Sampler) Random(stream Stream, index int) *rand.Rand {
	// Neighbouring seeds give related PCG sequences, so the first generator only mixes them.
	mixer := rand.NewPCG(s.seed, uint64(stream)<<40|uint64(index))
	return rand.New(rand.NewPCG(mixer.Uint64(), mixer.Uint64()))
}

// Origin is a state, with the scenario that gives it where the problem has setpoints or disturbances.
type Origin struct {
	X        []float64
	Scenario *plant.Scenario
}

// ByScenario reports whether the starts are scenarios, rather than the states of a box.
func (s *Sampler) ByScenario() bool { return !s.Plant.Plain() }

// WithLoads returns a sampler half of whose scenarios have a load on the inputs, which the observer would find.
func (s *Sampler) WithLoads() *Sampler {
	loaded := *s
	loaded.loads = true
	return &loaded
}

// Pick returns a uniform state of the region within the limits and C, or a random scenario within them. Where it
// finds none, it returns one outside them and false.
func (s *Sampler) Pick(random *rand.Rand) (origin Origin, inside bool) {
	p := s.Plant
	origin.X = make([]float64, len(p.RegionMin))
	for range 2000 {
		if inside = true; s.ByScenario() {
			origin = s.scenario(random, false)
		} else {
			inside = s.region.draw(origin.X, random)
		}
		if inside && p.Gauge(&p.System.StateRows, origin.X) <= 1 && p.Gauge(&p.Successor, origin.X) <= 1 {
			return origin, true
		}
	}
	return origin, false
}

func (s *Sampler) scenario(random *rand.Rand, corner bool) Origin {
	scenario := s.Plant.DrawScenario(random, corner, s.loads && random.IntN(2) == 0)
	return Origin{s.Plant.Point(scenario), &scenario}
}

// Uniform is Pick for a caller that needs only the state.
func (s *Sampler) Uniform(random *rand.Rand) (x []float64, inside bool) {
	origin, inside := s.Pick(random)
	return origin.X, inside
}

// Draw is Pick with a miss charged to the solver's effort, so that a budget ends a hopeless search.
func (s *Sampler) Draw(solver *Solver, random *rand.Rand) (origin Origin, inside bool) {
	if origin, inside = s.Pick(random); !inside {
		solver.Effort += 2e6 * float64(len(origin.X))
	}
	return origin, inside
}

// Corner returns a corner of the region: each in turn while the index is below their number, then at random.
// A scenario's is always at random.
func (s *Sampler) Corner(random *rand.Rand, index int) Origin {
	if s.ByScenario() {
		return s.scenario(random, true)
	}
	x := slices.Clone(s.Plant.RegionMin)
	inTurn := len(x) < 9 && index < 1<<len(x)
	for i := range x {
		if inTurn && index>>i&1 == 1 || !inTurn && random.IntN(2) == 1 {
			x[i] = s.Plant.RegionMax[i]
		}
	}
	return Origin{X: x}
}

// Start returns the start at which the solver has just found an optimum.
func (s *Solver) Start() Start {
	x := s.State(0)
	return Start{x, matrix.Quadratic(s.programs.Plant.System.P, x) + s.Excess(0), s.Horizon(), s.Solver.Effort()}
}

// Inward moves x towards the origin until it is recoverable, and leaves its plan in the solver. A number
// of halvings then bring it back towards the edge of the recoverable set.
func (s *Solver) Inward(x []float64, halvings int) bool {
	p, effort := s.programs.Plant, 0.0
	defer func() { s.Effort = effort }()
	try := func(share float64) bool {
		point := slices.Clone(x)
		floats.Scale(share, point[:len(p.System.A)])
		recovers := s.Recovers(point)
		effort += s.Effort
		return recovers
	}
	good := (1 - 1e-12) / max(1-1e-12, p.Gauge(&p.System.StateRows, x), p.Gauge(&p.Successor, x))
	if try(good) {
		return true
	}
	bad := good
	for shrink := 0.8; ; shrink = max(shrink*shrink, 0.25) {
		if effort > 2e9 {
			shrink = 0.25
		}
		if bad, good = good, good*shrink; good < 1e-12 {
			return false
		} else if try(good) {
			break
		}
	}
	solved := true
	for ; halvings > 0 && effort < 2e9; halvings-- {
		middle := (good + bad) / 2
		if solved = try(middle); solved {
			good = middle
		} else {
			bad = middle
		}
	}
	return solved || try(good)
}

// Collect runs draws in batches until enough have succeeded, or the tries or the effort are used up, and
// returns the successes in order. A batch is as large as the effort so far says is safe.
func Collect[T any](ctx context.Context, s *Sampler, enough, tries int, effort float64, draw func(*Solver, int) (T, bool)) (found []T) {
	const most = 32
	for first, batch, spent := 0, 2, 0.0; first < tries && len(found) < enough && spent < effort && ctx.Err() == nil; {
		var results [most]T
		var succeeded [most]bool
		var efforts [most]float64
		s.Pool.Each(ctx, min(batch, tries-first), func(solver *Solver, i int) {
			solver.Effort = 0
			results[i], succeeded[i] = draw(solver, first+i)
			efforts[i] = solver.Effort
		})
		for i, result := range results {
			if spent += efforts[i]; succeeded[i] && len(found) < enough {
				found = append(found, result)
			}
		}
		first += batch
		batch = int(max(min((effort-spent)/2/(spent/float64(first)+1), float64(2*batch), most), 2))
	}
	return found
}

// Starts returns up to count independent, uniform, recoverable states of the region.
func (s *Sampler) Starts(ctx context.Context, stream Stream, count int, effort float64) []Start {
	return Collect(ctx, s, count, 40*count, effort, func(solver *Solver, index int) (Start, bool) {
		if origin, inside := s.Draw(solver, s.Random(stream, index)); !inside || !solver.Recovers(origin.X) {
			return Start{}, false
		}
		return solver.Start(), true
	})
}

// StartsOrInward is Starts, filled up with states moved inwards where recoverable ones are too rare.
func (s *Sampler) StartsOrInward(ctx context.Context, stream Stream, count int, effort float64) []Start {
	starts := s.Starts(ctx, stream, count, effort)
	if len(starts) >= min(count/4, 16) {
		return starts
	}
	return append(starts, Collect(ctx, s, count-len(starts), count, effort, func(solver *Solver, index int) (Start, bool) {
		if x, _ := s.Uniform(s.Random(stream, 40*count+index)); !solver.Inward(x, 0) {
			return Start{}, false
		}
		return solver.Start(), true
	})...)
}

// EdgeStarts returns up to count states within about half a percent of the edge of the recoverable set,
// where that crosses the region.
func (s *Sampler) EdgeStarts(ctx context.Context, stream Stream, count int, effort float64) []Start {
	return Collect(ctx, s, count, 4*count, effort, func(solver *Solver, index int) (Start, bool) {
		origin, inside := s.Draw(solver, s.Random(stream, 1<<31+index))
		if !inside || solver.Recovers(origin.X) || !solver.Inward(origin.X, 6) {
			return Start{}, false
		}
		return solver.Start(), true
	})
}
