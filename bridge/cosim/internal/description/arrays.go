package description

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Resize gives the arrays that a structural parameter sizes their new shapes.
func (m *Model) Resize(parameter *Element, size int) {
	for _, d := range m.dimensions {
		if d.sizedBy == parameter.Reference {
			m.Variables[d.variable].Shape[d.position] = size
		}
	}
}

// Elements returns all the entries of a variable, row by row.
func (v *Variable) Elements() ([]*Element, error) {
	if slices.Contains(v.Shape, 0) {
		return nil, nil
	}
	first, err := v.element(v.Name, slices.Repeat([]string{"1"}, len(v.Shape)))
	if err != nil || v.Shape == nil {
		return []*Element{first}, err
	}
	all := make([]*Element, first.Length)
	subscripts := make([]string, len(v.Shape))
	for index := range all {
		for i, rest := len(v.Shape)-1, index; i >= 0; i-- {
			subscripts[i], rest = strconv.Itoa(rest%v.Shape[i]+1), rest/v.Shape[i]
		}
		label := fmt.Sprintf("%s[%s]", v.Name, strings.Join(subscripts, ","))
		all[index] = &Element{Variable: *v, Label: label, Index: index, Length: first.Length}
	}
	return all, nil
}

// Array returns the entries of the array with this name, row by row, or nil if there is none. Where an array is
// exported as scalars, as in all of FMI 2, they are known by their names, such as x[1] and x[2].
func (m *Model) Array(name string) ([]*Element, error) {
	if v := m.variable(name); v != nil && v.Shape != nil {
		return v.Elements()
	} else if v != nil {
		return nil, nil
	}
	var all []*Element
	places := map[*Element][]int{}
	for _, v := range m.Variables {
		if place := subscriptsAfter(name, v.Name); place != nil && v.Shape == nil {
			e := &Element{Variable: v, Label: v.Name, Length: 1}
			all, places[e] = append(all, e), place
		}
	}
	slices.SortStableFunc(all, func(a, b *Element) int { return slices.Compare(places[a], places[b]) })
	return all, nil
}

// subscriptsAfter returns 1 and 3 for the stem A and the name A[1,3], and nil for a name of another form.
func subscriptsAfter(stem, name string) (place []int) {
	if len(name) < len(stem)+3 || name[len(stem)] != '[' || !strings.HasPrefix(name, stem) || !strings.HasSuffix(name, "]") {
		return nil
	}
	for word := range strings.SplitSeq(name[len(stem)+1:len(name)-1], ",") {
		subscript, err := strconv.Atoi(strings.TrimSpace(word))
		if err != nil {
			return nil
		}
		place = append(place, subscript)
	}
	return place
}
