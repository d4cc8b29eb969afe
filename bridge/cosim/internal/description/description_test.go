package description

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"pwq/bridge/internal/unit"
)

func sample(t testing.TB, name string) string {
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func mustParse(t *testing.T, text string) *Model {
	t.Helper()
	m, err := Parse(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestEncodingsReadAlike(t *testing.T) {
	text := sample(t, "rig2.xml")
	for label, e := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8BOM, "UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"ISO-8859-1": charmap.ISO8859_1, "windows-1252": charmap.Windows1252,
	} {
		encoded, err := e.NewEncoder().String(strings.Replace(text, "UTF-8", label, 1))
		if err != nil || !reflect.DeepEqual(mustParse(t, encoded), mustParse(t, text)) {
			t.Errorf("%s reads differently: %v", label, err)
		}
	}
}

func TestADerivativeThatIsListedTwiceIsOneState(t *testing.T) {
	m := mustParse(t, `<fmiModelDescription fmiVersion="2.0"><ModelExchange modelIdentifier="a"/><ModelVariables>
		<ScalarVariable name="h" valueReference="0"><Real/></ScalarVariable>
		<ScalarVariable name="der(h)" valueReference="1"><Real derivative="1"/></ScalarVariable></ModelVariables>
		<ModelStructure><Derivatives><Unknown index="2"/><Unknown index="2"/></Derivatives></ModelStructure></fmiModelDescription>`)
	if states, err := m.States(); err != nil || len(states) != 1 {
		t.Errorf("got %d states, %v", len(states), err)
	}
}

func TestEntriesOfAMatrixAreRowMajor(t *testing.T) {
	m := mustParse(t, strings.Replace(sample(t, "rig3.xml"), `<Dimension start="1"/>`, `<Dimension start="3"/>`, 1))
	if e, err := m.Find("forces[2, 1]"); err != nil || e.Index != 3 || e.Length != 6 {
		t.Errorf("got %+v, %v", e, err)
	}
	for _, name := range []string{"forces", "forces[1]", "forces[0,1]", "forces[1,4]", "forces[1,1,1]", "forces[]"} {
		if e, err := m.Find(name); err == nil {
			t.Errorf("%s gave %+v", name, e)
		}
	}
}

func TestALargeArrayIsRefusedOnlyWhenUsed(t *testing.T) {
	m := mustParse(t, strings.Replace(sample(t, "rig3.xml"), `<Dimension start="1"/>`, `<Dimension start="600000"/>`, 1))
	if _, err := m.Find("forces[1,1]"); err == nil || !strings.Contains(err.Error(), "the limit is 1048576") {
		t.Errorf("error %v", err)
	}
}

func TestQuantitiesComeFromTypesAndUnitsFromDefinitions(t *testing.T) {
	m := mustParse(t, strings.NewReplacer(
		`<Real unit="mm"/>`, `<Real unit="mm" min="-1" max="9" nominal="-4" relativeQuantity="true"/>`,
		`declaredType="Fine"`, `declaredType="Fine" max="2"`,
		`<Unit name="m"/>`, `<Unit name="warmth"><BaseUnit K="1" factor="2" offset="10"/><DisplayUnit name="glow" factor="4" offset="6"/></Unit>`,
	).Replace(sample(t, "rig2.xml")))
	if e, _ := m.Find("gauge.höhe"); e.Quantity != (Quantity{Unit: "mm", Relative: true, Min: -1, Max: 2, Nominal: 4}) {
		t.Errorf("%+v", e.Quantity)
	}
	// A glow of 10 is a warmth of 1, which is 12 K.
	if c, known := unit.Between("glow", "K", false, m.Units); !known || c.Apply(10) != 12 {
		t.Errorf("%+v", c)
	}
}

func TestAStructureThatNamesNoStateIsRefused(t *testing.T) {
	for name, entries := range map[string][]string{
		"rig2.xml": {`<Derivatives><Unknown index="0"/></Derivatives>`, `<Derivatives><Unknown index="99"/></Derivatives>`, `<Derivatives><Unknown index="1"/></Derivatives>`},
		"rig3.xml": {`<ContinuousStateDerivative valueReference="99"/>`, `<ContinuousStateDerivative valueReference="1"/>`},
	} {
		for _, entry := range entries {
			m := mustParse(t, strings.Replace(sample(t, name), "<ModelStructure>", "<ModelStructure>"+entry, 1))
			if states, err := m.States(); err == nil {
				t.Errorf("%s gave %v", entry, states)
			}
		}
	}
}

// FuzzParse checks that every element that can be found lies inside its variable.
func FuzzParse(f *testing.F) {
	f.Add(sample(f, "rig2.xml"), "")
	f.Add(sample(f, "rig3.xml"), "[2,1]")
	const start = `<fmiModelDescription fmiVersion="3.0"><CoSimulation modelIdentifier="a"/><ModelVariables>`
	for _, size := range []string{`start="0"`, `start="1"`, `start="4294967295"`, `valueReference="9"`, ""} {
		for _, subscript := range []string{"", "[1]"} {
			f.Add(start+`<Float64 name="a" valueReference="0"><Dimension `+size+`/><Alias name="b"/></Float64></ModelVariables></fmiModelDescription>`, subscript)
		}
	}
	f.Fuzz(func(t *testing.T, text, subscript string) {
		m, err := Parse(strings.NewReader(text))
		if err != nil {
			return
		}
		for _, v := range m.Variables {
			if e, _ := m.Find(v.Name + subscript); e != nil && (e.Index < 0 || e.Index >= e.Length || e.Length > maxArrayLength) {
				t.Errorf("%+v", e)
			}
		}
	})
}
