package diagnose_test

import (
	"os"
	"strings"
	"testing"

	"pwq/model/internal/plant"
	"pwq/model/problem"
)

func TestARefusalNamesTheSignalsAndTheRemedy(t *testing.T) {
	leadCar, err := os.ReadFile("../../testdata/cases/lead_car.toml")
	if err != nil {
		t.Fatal(err)
	}
	continuous := func(matrices, tables string) string {
		return "[plant]\ncontinuous = true\nsample_time = 0.1\nstates = ['a', 'b', 'c']\n" + matrices + "\n[region]\nx_min = -1\nx_max = [1, 50, 1]\n[cost]\nR = 1\n" + tables
	}
	paths := func(den, cost string) string {
		return "[plant]\nsample_time = 1\ninputs = ['feed']\noutputs = ['level']\ndisturbances = ['steam']\nnum = [[[1], [1]]]\nden = " + den +
			"\n[limits]\nu_min = -1\nu_max = 1\ny_min = -1\ny_max = 1\n[cost]\nR = 1\n" + cost
	}
	const twoIntegrators, cart = "A = [[0, 0, 0], [0, 0, 0], [0, 0, -1]]\n", "A = [[0, 1, 0], [0, 0, 1], [0, 0, -1]]\nB = [0, 0, 1]\n"
	for _, c := range []struct{ text, want, not string }{
		{string(leadCar), "only lead_accel changes rel_speed + speed, which is thus an outside signal: make rel_speed + speed a measured disturbance", "check B"},
		{continuous(twoIntegrators+"B = [1, 4, 1]", "Q = 1"), "a - 0.25 b never changes, so the model has a spare integrator: write b", "check B"},
		{continuous("A = [[-1, 1, 0], [0, 0, 0], [1, 0, 0]]\nB = [1, 0, 0]", "Q = 1"), "take b out of the states and make it a measured disturbance", "spare"},
		{continuous("A = [[-1, 1, 0], [0, 0, 2], [0, -2, 0]]\nB = [1, 0, 0]\ninput_delay = 0.15", "Q = 1"), "it is made of b and c: check B, or add an input that acts on it; if it models an outside", "spare"},
		{continuous("A = [[-1, 1, 0], [0, -1, 0], [0, 0, 2]]\nB = [0, 1, 0]", "Q = 1"), "it is made of c: check B", "disturbance"},
		{continuous(twoIntegrators+"B = [[1, 0], [0, 1], [1, 0]]\nC = [[1, 2, 1]]", "Qy = 1"), "it is made of a and b: no output shows it, so the model has a spare integrator", "Qy"},
		{continuous(cart, "Q = [0, 1, 1]"), "it is made of a: give a a weight in Q", "spare"},
		{continuous(cart, "Qy = [0, 1, 1]"), "give a a weight in Q, or a one in Qy", "spare"},
		{continuous(cart, "Q = 1\n[observer]\nmeasured = ['b']"), "it is made of a: add a to observer.measured", "spare"},
		{continuous(cart+"C = [[0, 1, 0]]", "Q = 1\n[observer]\n[limits]\nx_max = 60"), "it is made of a: measure a, by a further row of C", "spare"},
		{paths("[[[1, 1], [1, 0]]]", "Qy = 1"), "only a disturbance's path has it: check the paths' denominators", "_x"},
		{paths("[[[1, 0], [1, 1]]]", "Qy = 0"), "give level a weight in Qy", "_x"},
	} {
		source, _, err := problem.Parse("test", []byte(c.text))
		if err == nil {
			_, err = plant.New(source)
		}
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), c.not) {
			t.Errorf("for\n%s\nthe error is %v, want %q without %q", c.text, err, c.want, c.not)
		}
	}
}
