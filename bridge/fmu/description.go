package fmu

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pwq/bridge/internal/unit"
	"pwq/bridge/internal/verdict"
)

// description returns modelDescription.xml.
func (m *model) description() ([]byte, error) {
	root := newElement("fmiModelDescription",
		"fmiVersion", fmt.Sprint(m.Version, ".0"),
		"modelName", m.Name,
		m.byVersion("guid", "instantiationToken"), m.token,
		"description", fmt.Sprintf("Controller with a sample time of %s s. With the guard on, on the model: %s", number(m.file.Problem.SampleTime), verdict.Promise(m.file)),
		"generationTool", m.Tool,
		"variableNamingConvention", "flat")
	if m.Version == 2 {
		root.set("numberOfEventIndicators", "0")
	}
	root.add(m.interfaceElement("ModelExchange"), m.coSimulation())
	if units := m.units(); len(units) > 0 {
		root.add(newElement("UnitDefinitions").add(units...))
	}
	root.add(
		newElement("LogCategories").add(
			newElement("Category", "name", "logEvents", "description", "The status changes to OK or FALLBACK"),
			newElement("Category", "name", "logStatusWarning", "description", "The status changes to INFEASIBLE or UNVERIFIED"),
			newElement("Category", "name", "logStatusError", "description", "A call fails")),
		newElement("DefaultExperiment", "startTime", "0", "stopTime", number(m.stopTime()), "stepSize", m.stepSize()),
		m.modelVariables(),
		m.modelStructure())
	return root.document()
}

func (m *model) byVersion(fmi2, fmi3 string) string {
	if m.Version == 2 {
		return fmi2
	}
	return fmi3
}

func (m *model) stopTime() float64 {
	steps := m.file.Problem.Steps
	if steps <= 0 {
		steps = 100
	}
	return float64(steps) * m.file.Problem.SampleTime
}

// stepSize is the communication step that the FMU asks for. A parallel master delays each move by that much.
// The FMU declares no fixedInternalStepSize, since importers would take that as their step.
func (m *model) stepSize() string {
	const stepsInSample = 100
	return strconv.FormatFloat(m.file.Problem.SampleTime/stepsInSample, 'g', 15, 64)
}

// interfaceElement has what co-simulation and model exchange share.
func (m *model) interfaceElement(name string) *element {
	e := newElement(name,
		"modelIdentifier", m.identifier,
		m.byVersion("canGetAndSetFMUstate", "canGetAndSetFMUState"), "true",
		m.byVersion("canSerializeFMUstate", "canSerializeFMUState"), "true",
		"canNotUseMemoryManagementFunctions", m.byVersion("true", ""))
	if m.Version == 2 && m.Source {
		e.add(newElement("SourceFiles").add(newElement("File", "name", m.unit())))
	}
	return e
}

func (m *model) coSimulation() *element {
	e := m.interfaceElement("CoSimulation").set("canHandleVariableCommunicationStepSize", "true")
	if m.Version == 3 {
		e.set("hasEventMode", "true").set("mightReturnEarlyFromDoStep", "true")
	}
	return e
}

func (m *model) units() (units []*element) {
	seen := map[string]bool{"": true}
	for _, v := range m.variables {
		if !seen[v.Unit] {
			seen[v.Unit] = true
			units = append(units, newElement("Unit", "name", v.Unit).add(baseUnit(v.Unit)...))
		}
	}
	return units
}

// baseUnit defines a unit as OpenModelica does. OMSimulator connects two variables only if their powers are equal, and
// scales by their factors. So the radian counts as 1, and units such as %, deg and rpm stay undefined.
func baseUnit(name string) []*element {
	u, understood := unit.Parse(name)
	radian := slices.Index(unit.Bases[:], "rad")
	if !understood || u.Factor != 1 && (u.Powers[radian] != 0 || u.Powers == unit.Powers{}) {
		return nil
	}
	e := newElement("BaseUnit")
	for i, power := range u.Powers {
		if power != 0 && i != radian {
			e.set(unit.Bases[i], strconv.Itoa(power))
		}
	}
	if u.Factor != 1 {
		e.set("factor", number(u.Factor))
	}
	if u.Offset != 0 {
		e.set("offset", number(u.Offset))
	}
	return []*element{e}
}

var fmi3Types = map[string]string{"Real": "Float64", "Integer": "Int32", "Boolean": "Boolean"}

func (m *model) modelVariables() *element {
	list := newElement("ModelVariables")
	for _, v := range m.variables {
		role := []string{
			"name", v.Name, "valueReference", fmt.Sprint(v.reference), "description", v.Description,
			"causality", v.Causality, "variability", v.Variability,
		}
		values := []string{"unit", v.Unit, "min", v.Min, "max", v.Max, "start", v.Start}
		if m.Version == 2 {
			list.add(newElement("ScalarVariable", role...).add(newElement(v.Type, values...)))
		} else if v.Length > 0 {
			values[len(values)-1] = v.Start + strings.Repeat(" "+v.Start, v.Length-1)
			list.add(newElement(fmi3Types[v.Type], slices.Concat(role, values)...).add(newElement("Dimension", "start", fmt.Sprint(v.Length))))
		} else {
			list.add(newElement(fmi3Types[v.Type], slices.Concat(role, values)...))
		}
	}
	return list
}

// modelStructure says that the outputs depend on the inputs only in FMI 3's Event Mode. In FMI 2 they change only in a
// step or an update, and saying so spares the importer a false algebraic loop.
func (m *model) modelStructure() *element {
	key := func(i int) string { // FMI 2 counts variables from 1
		return m.byVersion(fmt.Sprint(i+1), fmt.Sprint(m.variables[i].reference))
	}
	var atStart, atEvents []string
	for i, v := range m.variables {
		if v.Causality == "parameter" || v.latched && m.delayed() {
			atStart = append(atStart, key(i))
		}
		if m.Version == 3 && (v.Variability == "tunable" || v.Causality == "input" && !v.latched) {
			atEvents = append(atEvents, key(i))
		}
	}
	unknown := func(fmi3Name string, i int, dependencies []string) *element {
		e := newElement(m.byVersion("Unknown", fmi3Name), m.byVersion("index", "valueReference"), key(i))
		return e.set("dependencies", strings.Join(dependencies, " "))
	}
	var outputs, initial []*element
	for i, v := range m.variables {
		if v.Causality == "output" {
			outputs, initial = append(outputs, unknown("Output", i, atEvents)), append(initial, unknown("InitialUnknown", i, atStart))
		}
	}
	if m.Version == 2 {
		return newElement("ModelStructure").add(newElement("Outputs").add(outputs...), newElement("InitialUnknowns").add(initial...))
	}
	return newElement("ModelStructure").add(outputs...).add(initial...)
}
