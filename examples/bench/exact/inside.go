package main

import (
	"reflect"

	"pwq/controller"
)

// A peer must be given the very problem that the controller's core solves, which is no part of the public interface.
// This file alone reads it from the private fields.

func field[T any](owner any, path ...string) T {
	value := reflect.ValueOf(owner)
	for _, name := range path {
		if value = reflect.Indirect(value).FieldByName(name); !value.IsValid() {
			panic("package controller no longer has the field " + name)
		}
	}
	return reflect.NewAt(value.Type(), value.Addr().UnsafePointer()).Elem().Interface().(T)
}

func designOf(p *controller.Program) controller.Design { return field[controller.Design](p, "design") }

// tracker is the observer, the target and the way from a move to the absolute input.
type tracker interface {
	Reset()
	Observe(y []float64)
	Aim()
	ReachLimits()
	Deliver(move, u []float64)
}

func trackerOf(c *controller.Controller) tracker { return field[tracker](c, "tracker") }

// lastStep returns what the core was asked at the last step and its move, in the controller's own memory.
func lastStep(c *controller.Controller) (q question, move []float64) {
	part := func(name string) []float64 { return field[[]float64](c, "tracker", name) }
	return question{part("Z"), part("Low"), part("High")}, field[[]float64](c, "core", "U")
}
