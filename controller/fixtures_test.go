package controller_test

import (
	"context"
	"math/rand/v2"
	"os"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/design"
	"pwq/model/problem"
)

// These tests are outside the package, since they need package design to make their controllers.

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// example reads a problem under examples, as "plants/spiral".
func example(name string) *problem.Problem {
	return typed(string(must(os.ReadFile("../examples/" + name + ".toml"))))
}

func typed(text string) *problem.Problem {
	p, _, err := problem.Parse("typed.toml", []byte(text))
	return must(p, err)
}

// designed trains a network, unless one is given.
func designed(p *problem.Problem, network *problem.Network) *ctlfile.File {
	file, _, err := design.Design(context.Background(), p, design.Options{Network: network})
	return must(file, err)
}

var noUnits = new(problem.Network)

// spiral is the paper's example with one of the networks that were trained elsewhere.
func spiral(network string) *ctlfile.File {
	return designed(example("plants/spiral"), new(must(problem.ReadNetwork("../model/testdata/networks/"+network+".toml", 2))))
}

func start(file *ctlfile.File) (*controller.Controller, []float64) {
	return must(file.Program()).NewController(), make([]float64, len(file.Problem.R))
}

func advance(file *ctlfile.File, x, u []float64) []float64 {
	p, next := file.Problem, slices.Clone(file.Problem.XOp)
	x, u = floats.SubTo(slices.Clone(x), x, p.XOp), floats.SubTo(slices.Clone(u), u, p.UOp)
	for i := range next {
		next[i] += floats.Dot(file.Derived.A[i], x) + floats.Dot(file.Derived.B[i], u)
	}
	return next
}

func inRegion(file *ctlfile.File, random *rand.Rand) []float64 {
	x := slices.Clone(file.Problem.RegionMin)
	for i := range x {
		x[i] += random.Float64() * (file.Problem.RegionMax[i] - x[i])
	}
	return x
}

// hessian returns H = R + B'PB.
func hessian(R, B, P [][]float64) [][]float64 {
	return matrix.Add(R, matrix.Mul(matrix.T(B), matrix.Mul(P, B)))
}

// coupled has two unstable modes, two inputs, and a network that was trained on limits far wider than what can be recovered.
func coupled() *ctlfile.File { return must(ctlfile.Read("../model/testdata/coupled.pwq")) }
