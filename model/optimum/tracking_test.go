package optimum

import (
	"encoding/json"
	"os"
	"testing"

	"pwq/model/problem"
)

func TestTrackingReferenceValues(t *testing.T) {
	var reference map[string][]struct {
		X, Setpoint, U []float64
		LastInput      []float64 `json:"last_input"`
		Value          float64
	}
	data, err := os.ReadFile("../testdata/reference/tracking.json")
	if err == nil {
		err = json.Unmarshal(data, &reference)
	}
	if err != nil || len(reference) != 5 {
		t.Fatalf("found %d plants: %v", len(reference), err)
	}
	for name, tasks := range reference {
		t.Run(name, func(t *testing.T) {
			source, _, err := problem.Read("../../examples/tracking/" + name + ".toml")
			if err != nil {
				t.Fatal(err)
			}
			solver, err := New(source)
			if err != nil {
				t.Fatal(err)
			}
			for _, task := range tasks {
				got := solver.SolveTask(Task{X: task.X, LastInput: task.LastInput, Setpoint: task.Setpoint})
				if !got.Feasible {
					t.Fatalf("at %v: got %+v", task.X, got)
				}
				near(t, "the value", []float64{got.Value}, []float64{task.Value}, 1e-7)
				near(t, "u", append(got.U, 1), append(task.U, 1), 1e-7) // u may be 0
				near(t, "the target", got.Target, task.Setpoint, 1e-9)
			}
		})
	}
}

func TestTasksWithADisturbanceThatNoInputCanMeet(t *testing.T) {
	const tank = "[plant]\nA = 0.9\nB = 0.1\nE = 0.1\n[cost]\nQ = 1\nR = 1\n[limits]\nu_min = -1\nu_max = 1\nx_min = -2\nx_max = 2\n"
	for soft, feasible := range map[string]bool{"": false, "x_soft = 10": true} {
		source, _, err := problem.Parse("tank", []byte(tank+soft))
		if err != nil {
			t.Fatal(err)
		}
		solver, err := New(source)
		if err != nil {
			t.Fatal(err)
		}
		if got := solver.SolveTask(Task{X: []float64{4.002}, Disturbance: []float64{5}}); got.Feasible != feasible {
			t.Errorf("with %q: got %+v", soft, got)
		} else if feasible {
			near(t, "u at the target", got.U, []float64{-0.998}, 1e-8)
		}
		near(t, "u", solver.SolveTask(Task{Disturbance: []float64{0.5}}).U, []float64{-0.5}, 1e-12)
	}
}
