package qp

import (
	"math"
	"slices"

	"pwq/controller/vec"
)

// Basis is the working set of a dual active-set method for
//
//	minimise ½‖z‖²  subject to  aᵢ·z ≤ bᵢ.
//
// At every stage z = −Σ λᵢaᵢ over the members, which hold with equality, and λ ≥ 0. Their normals, of
// unit length, are kept as QR with Q orthonormal: the Gram matrix would square a condition number that
// long stretches of saturation already make large. A normal may be shorter than z and is zero beyond its
// end; the work on it is in proportion to its length.
//
// A soft row, aᵢ·z − dᵢεᵢ ≤ bᵢ at the further cost ½εᵢ², is a row with one more coordinate of its own. Those
// coordinates are not stored: εᵢ is dᵢλᵢ, and their part of Q is −DR⁻¹.
type Basis struct {
	Z           []float64
	Members     []int     // the caller's name for each
	Multipliers []float64 // λ
	Softness    []float64 // d², which is 0 for a hard row
	Moves       int       // additions and removals since Reset

	capacity, used int // used: Z and the residual are zero from here on
	q              columns
	r              []float64 // the columns of R, packed
	along          []float64 // Q'a
	shares         []float64 // R⁻¹Q'a
	residual       []float64 // a − QQ'a
	soft           bool      // some row since Reset was
}

// dependent is the length below which the part of a unit normal outside the basis counts as rounding.
const dependent = 1e-11

// NewBasis reserves the workspace for z of the given size and up to capacity members.
func NewBasis(size, capacity int) Basis {
	return Basis{
		Z: make([]float64, size), Members: make([]int, 0, capacity), Multipliers: make([]float64, 0, capacity),
		Softness: make([]float64, 0, capacity), capacity: capacity, q: newColumns(size, capacity),
		r: make([]float64, capacity*(capacity+1)/2), along: make([]float64, capacity),
		shares: make([]float64, vec.Pad(capacity)), residual: make([]float64, vec.Pad(size)),
	}
}

// Reset empties the basis and sets z to 0.
func (b *Basis) Reset() {
	clear(b.Z[:b.used])
	b.Members, b.Multipliers, b.used, b.Moves = b.Members[:0], b.Multipliers[:0], 0, 0
	b.Softness, b.soft = b.Softness[:0], false
}

// AtOrigin reports whether z is 0 since no member has a multiplier.
func (b *Basis) AtOrigin() bool {
	return !slices.ContainsFunc(b.Multipliers, func(multiplier float64) bool { return multiplier != 0 })
}

func (b *Basis) triangle(j int) []float64 { return b.r[j*(j+1)/2:][:j+1] }

// Outcome is the result of Enforce.
type Outcome int

// The outcomes of Enforce.
const (
	Enforced  Outcome = iota
	Tolerated         // the row depends on the members and its violation is within the allowance
	Conflict          // the row contradicts the members whose Shares are negative
	Full              // the basis is at its capacity
)

// Shares returns, after a Conflict, the row's normal as a combination of the members'.
func (b *Basis) Shares() []float64 { return b.shares[:len(b.Members)] }

// Enforce makes a violated row hold with equality, and releases the members that stop binding on the way.
// The row's unit normal is factor·normal, and it is violated by the given distance.
func (b *Basis) Enforce(name int, normal []float64, factor, softness, violation, allowance float64) Outcome {
	across := b.project(normal, factor)
	if across+softness <= dependent*dependent && violation <= allowance {
		return Tolerated
	}
	for multiplier := 0.0; ; {
		count := len(b.Members)
		shares, square := b.shares[:count], across+softness+b.share()
		step, blocking := math.Inf(1), -1
		independent := square > dependent*dependent
		if independent {
			step = violation / square
		}
		for j, share := range shares {
			if share > dependent && b.Multipliers[j] < step*share {
				step, blocking = b.Multipliers[j]/share, j
			}
		}
		if !(step < math.Inf(1)) {
			return Conflict
		}
		for j, share := range shares {
			if b.Multipliers[j] -= step * share; b.Multipliers[j] < 0 {
				b.Multipliers[j] = 0
			}
		}
		multiplier += step
		residual := b.residual[:b.used]
		if independent {
			vec.AddScaled(b.Z, -step, residual)
			violation -= step * square
		}
		if blocking < 0 {
			if count == b.capacity {
				return Full
			}
			b.push(name, multiplier, softness, square)
			return Enforced
		}
		b.remove(blocking)
		vec.AddScaled(residual, b.along[count-1], b.q.at(count-1))
		across = vec.Dot(residual, residual)
	}
}

// share sets the shares, and returns the squared length of the residual in the members' own coordinates.
func (b *Basis) share() (square float64) {
	shares := b.shares[:len(b.Members)]
	copy(shares, b.along)
	if b.solve(shares); b.soft {
		for j, share := range shares {
			square += b.Softness[j] * share * share
		}
	}
	return square
}

// Guess adds a row without moving z, unless it nearly depends on the members. Settle must follow.
func (b *Basis) Guess(name int, normal []float64, factor, softness float64) bool {
	square := b.project(normal, factor) + softness
	if b.soft {
		square += b.share()
	}
	if square < 1e-14 || len(b.Members) == b.capacity {
		return false
	}
	b.push(name, 0, softness, square)
	return true
}

// tighten moves z so that every member holds with equality, given by how much each is now violated. It
// overwrites the violations.
func (b *Basis) tighten(violations []float64) {
	b.solveTransposed(violations[:len(b.Members)])
	for j := range b.Members {
		vec.AddScaled(b.Z, -violations[j], b.q.at(j))
	}
}

// Settle is tighten, after which it releases members until no multiplier is negative.
func (b *Basis) Settle(violations []float64) {
	b.tighten(violations)
	count := len(b.Members)
	// From here on along is −Q'z = Rλ.
	for j := range count {
		if b.soft {
			b.along[j] = violations[j]
			vec.AddScaled(b.along, b.Multipliers[j], b.triangle(j))
		} else {
			b.along[j] = -vec.Dot(b.q.at(j), b.Z)
		}
	}
	for {
		copy(b.Multipliers, b.along)
		b.solve(b.Multipliers)
		worst, least := -1, 0.0
		for j, multiplier := range b.Multipliers {
			if multiplier < least {
				worst, least = j, multiplier
			}
		}
		if worst < 0 {
			return
		}
		b.remove(worst)
		last := len(b.Members)
		vec.AddScaled(b.Z, b.along[last], b.q.at(last))
	}
}

// project splits factor·normal along and across the basis, and returns the residual's squared length.
// Where most of it cancels, a second pass restores orthogonality.
func (b *Basis) project(normal []float64, factor float64) float64 {
	b.used = max(b.used, len(normal))
	residual, along := b.residual[:b.used], b.along[:len(b.Members)]
	clear(residual[:vec.Pad(b.used)])
	clear(along)
	vec.AddScaled(residual, factor, normal)
	square, support := 1.0, len(normal)
	for pass := range 2 {
		shares := b.shares[:len(along)]
		if clear(shares); b.soft && pass > 0 {
			b.share()
			for j, softness := range b.Softness {
				shares[j] *= -softness
			}
			b.solveTransposed(shares)
		}
		b.q.addDots(shares, residual[:support])
		b.q.subtract(residual, shares)
		vec.AddScaled(along, 1, shares)
		if square, support = vec.Dot(residual, residual), b.used; square > 0.1 {
			break
		}
	}
	return square
}

// solve overwrites v with R⁻¹v.
func (b *Basis) solve(v []float64) {
	for j := len(v) - 1; j >= 0; j-- {
		column := b.triangle(j)
		v[j] /= column[j]
		vec.AddScaled(v, -v[j], column[:j])
	}
}

// solveTransposed overwrites v with R'⁻¹v.
func (b *Basis) solveTransposed(v []float64) {
	for j := range v {
		column := b.triangle(j)
		v[j] = (v[j] - vec.Dot(column[:j], v)) / column[j]
	}
}

func (b *Basis) push(name int, multiplier, softness, square float64) {
	j, norm, length := len(b.Members), math.Sqrt(square), b.used
	column, inverse := b.q.resize(j, length), 1/norm
	for i, value := range b.residual[:length] {
		column[i] = value * inverse
	}
	copy(b.triangle(j), b.along[:j])
	b.triangle(j)[j] = norm
	b.Members, b.Multipliers = append(b.Members, name), append(b.Multipliers, multiplier)
	b.Softness, b.soft = append(b.Softness, softness), b.soft || softness > 0
	b.Moves++
}

// remove deletes a member and rotates R back to a triangle, Q and along with it. The direction that Q
// loses is left in the column after the last.
func (b *Basis) remove(member int) {
	count := len(b.Members)
	for j := member; j < count-1; j++ {
		next := b.triangle(j + 1)
		norm := math.Sqrt(next[j]*next[j] + next[j+1]*next[j+1])
		cosine, sine := next[j]/norm, next[j+1]/norm
		next[j] = norm
		copy(b.triangle(j), next)
		for k, at := j+2, (j+2)*(j+3)/2+j; k < count; k++ {
			b.r[at], b.r[at+1] = cosine*b.r[at]+sine*b.r[at+1], cosine*b.r[at+1]-sine*b.r[at]
			at += k + 1
		}
		b.along[j], b.along[j+1] = cosine*b.along[j]+sine*b.along[j+1], cosine*b.along[j+1]-sine*b.along[j]
		// Lengths never fall from one column to the next.
		vec.Rotate(b.q.resize(j, b.q.lengths[j+1]), b.q.at(j+1), cosine, sine)
	}
	b.Members = append(b.Members[:member], b.Members[member+1:]...)
	b.Multipliers = append(b.Multipliers[:member], b.Multipliers[member+1:]...)
	b.Softness = append(b.Softness[:member], b.Softness[member+1:]...)
	b.Moves++
}
