package problem

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"pwq/model/internal/document"
)

var networkKeys = []string{"W", "b", "r"}

// ReadNetwork reads and checks a network for a plant with the given number of states, from a TOML file
// with just [network] or from a NumPy .npz file. The numbers are kept as given. With states of 0 or
// less, W may have any width.
func ReadNetwork(path string, states int) (Network, error) {
	data, err := document.ReadFile(path)
	if err != nil {
		return Network{}, err
	}
	return parseNetwork(path, data, states)
}

func parseNetwork(name string, data []byte, states int) (Network, error) {
	if bytes.HasPrefix(data, []byte("PK")) || bytes.HasPrefix(data, []byte(npyMagic)) || strings.EqualFold(filepath.Ext(name), ".npz") {
		return parseNPZ(name, data, states)
	}
	top, err := parseTOML(name, data)
	if err != nil {
		return Network{}, err
	}
	if top.Has("plant") {
		return Network{}, fmt.Errorf("%s: this is a problem or controller file; expected a network file, with just [network]", name)
	}
	return NetworkFromDocument(top, states)
}

// NetworkFromDocument reads a file's only table, [network]. It serves the controller file, and is of no
// use outside model.
func NetworkFromDocument(top *document.Table, states int) (Network, error) {
	top.RefuseUnknown([]document.Section{{Name: "network", Keys: networkKeys}}, nil)
	table := top.Table("network")
	table.Require(networkKeys...)
	network, key, err := newNetwork(table.Array("W"), table.Array("b"), table.Array("r"), states)
	if err != nil {
		table.Failf(key, "%v", err)
	}
	if table.Err() != nil {
		return Network{}, table.Err()
	}
	return network, nil
}

// newNetwork checks shapes and signs; key is the array at fault.
func newNetwork(w, b, r document.Array, states int) (network Network, key string, err error) {
	var ok bool
	if network.B, ok = b.Vector(); !ok {
		return network, "b", fmt.Errorf("expected a list with one number for each unit, found %s", b.Shape())
	}
	units := len(network.B)
	if network.R, ok = r.Vector(); !ok || len(network.R) != units {
		return network, "r", fmt.Errorf("expected a list of %d, one for each unit of b, found %s", units, r.Shape())
	}
	for i, row := range w.Rows {
		for _, entry := range row {
			if !isFinite(entry) && w.Rank == 2 {
				return network, "W", fmt.Errorf("%s has the weight %v; every weight must be finite", unitName(i), entry)
			}
		}
	}
	if states <= 0 {
		states = max(w.Width(), 1)
		if w.Rank < 2 && units > 1 {
			states = 1
		}
	}
	if network.W, err = w.Matrix(units, states); err != nil {
		return network, "W", fmt.Errorf("with a row for each unit of b and a column for each state, %w", err)
	}
	for i := range units {
		if bias := network.B[i]; !isFinite(bias) || bias >= 0 {
			return network, "b", fmt.Errorf("%s has b = %v; every b must be finite and below 0", unitName(i), bias)
		}
		if weight := network.R[i]; !isFinite(weight) || weight < 0 {
			return network, "r", fmt.Errorf("%s has r = %v; every r must be finite and not below 0", unitName(i), weight)
		}
	}
	return network, "", nil
}

func unitName(index int) string { return fmt.Sprintf("unit %d (index %d)", index+1, index) }

func isFinite(number float64) bool { return !math.IsNaN(number) && !math.IsInf(number, 0) }
