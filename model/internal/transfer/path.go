package transfer

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"pwq/controller/matrix"
	"pwq/model/internal/zoh"
)

// Path is Num/Den, with the highest powers first, behind a dead time of 0 or more. A discrete path's is whole samples.
type Path struct {
	Num, Den []float64
	DeadTime float64
}

// Check refuses a fraction that is no proper transfer function.
func (p Path) Check() error {
	switch num, den := trimmed(p.Num), trimmed(p.Den); {
	case len(den) == 0:
		return errors.New("the denominator is 0")
	case len(num) > len(den):
		return fmt.Errorf("it is improper: the numerator has degree %d, and the denominator only %d", len(num)-1, len(den)-1)
	}
	return nil
}

// trimmed drops a polynomial's leading zeros.
func trimmed(polynomial []float64) []float64 {
	for len(polynomial) > 0 && polynomial[0] == 0 {
		polynomial = polynomial[1:]
	}
	return polynomial
}

// sampledPath is x⁺ = Ax + early·v(t − lag) + late·v(t − lag − 1) and y = Cx + D·v(t − directLag) + lateD·v(t − lag − 1).
type sampledPath struct {
	A              [][]float64
	early, late, C []float64
	D, lateD       float64

	lag      int
	fraction float64 // of a sample, by which it is later still
	poles    []complex128
}

// directLag is the age of the value that acts just after a sampling instant.
func (s *sampledPath) directLag() int { return s.lag + int(math.Ceil(s.fraction)) }

// oldest is the age of the oldest value that the path needs.
func (s *sampledPath) oldest() int {
	if s.lateD != 0 || slices.ContainsFunc(s.late, func(entry float64) bool { return entry != 0 }) {
		return s.lag + 1
	}
	return s.directLag()
}

// size is about the path's gain; 0 for nil.
func (s *sampledPath) size() float64 {
	if s == nil {
		return 0
	}
	return floats.Norm(append([]float64{s.D}, s.C...), 1)
}

func (s *sampledPath) scale(factor float64) {
	if s != nil {
		floats.Scale(factor, s.C)
		s.D *= factor
	}
}

// sample returns nil for a path that is 0.
func (p Path) sample(period float64, continuous bool) *sampledPath {
	num, den := trimmed(p.Num), trimmed(p.Den)
	if len(num) == 0 {
		return nil
	}
	s := new(sampledPath)
	s.lag, s.fraction = zoh.Delay(p.DeadTime/period, continuous)
	for !continuous && len(den) > len(num) && den[len(den)-1] == 0 { // a factor 1/z is a sample of dead time
		den, s.lag = den[:len(den)-1], s.lag+1
	}
	speed := 1.0
	if continuous {
		speed = meanSpeed(den, period)
	}
	s.A, s.C, s.D = companion(num, den, speed)
	if len(s.A) == 0 {
		return s
	}
	B := matrix.Zeros(len(s.A), 1)
	B[0][0] = 1
	if !continuous {
		s.poles = poles(s.A, 1)
		s.early, s.late = slices.Concat(B...), make([]float64, len(B))
		return s
	}
	for _, pole := range poles(s.A, 0) {
		s.poles = append(s.poles, cmplx.Exp(pole*complex(speed*period, 0)))
	}
	s.hold(s.A, B, speed*period)
	return s
}

// hold samples dx/dt = Ax + Bv.
func (s *sampledPath) hold(A, B [][]float64, period float64) {
	heldA, heldB := zoh.Hold(A, B, period)
	early, late := zoh.Split(A, B, heldB, period, []float64{s.fraction})
	s.A, s.early, s.late = heldA, slices.Concat(early...), slices.Concat(late...)
}

// meanSpeed returns the geometric mean of the sizes of a polynomial's roots that are not 0, or else the sampling rate.
func meanSpeed(den []float64, period float64) float64 {
	for k := len(den) - 1; k > 0; k-- {
		if den[k] != 0 {
			return math.Pow(math.Abs(den[k]/den[0]), 1/float64(k))
		}
	}
	return 1 / period
}

// companion returns the controllable form, whose B is the first unit vector, with time in units of 1/speed.
func companion(num, den []float64, speed float64) (A [][]float64, C []float64, D float64) {
	order := len(den) - 1
	num = slices.Concat(make([]float64, len(den)-len(num)), num)
	A, C, D = matrix.Zeros(order, order), make([]float64, order), num[0]/den[0]
	for k := range order {
		unit := den[0] * math.Pow(speed, float64(k+1))
		A[0][k], C[k] = -den[k+1]/unit, (num[k+1]-D*den[k+1])/unit
		if k > 0 {
			A[k][k-1] = 1
		}
	}
	return A, C, D
}

// poles returns the eigenvalues of A, one of each conjugate pair. Rounding splits a repeated one into a cluster, whose
// mean is still accurate, so each cluster's mean comes first. Distances are judged against that from an integrator's pole.
func poles(A [][]float64, integrator complex128) (all []complex128) {
	const near = 0.05
	var eigen mat.Eigen
	if !(matrix.Largest(A) < 1e100) || !eigen.Factorize(matrix.Dense(A), mat.EigenNone) {
		return nil
	}
	values := eigen.Values(nil)
	for _, value := range values {
		radius := near * cmplx.Abs(value-integrator)
		var sum, count complex128
		for _, other := range values {
			if cmplx.Abs(other-value) <= radius {
				sum, count = sum+other, count+1
			}
		}
		switch mean := sum / count; {
		case imag(value) < 0:
		case imag(value) > radius/2:
			all = append(all, mean, value)
		default:
			all = append(all, complex(real(mean), 0), complex(real(value), 0))
		}
	}
	return all
}
