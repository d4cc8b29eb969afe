package journal

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestWhatIsAppendedCanBeReadBeforeClosing(t *testing.T) {
	const count = 2 * chunkBytes / 7
	path := filepath.Join(t.TempDir(), "journal")
	w, err := Create(path, 7*count)
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var want []byte
	for k := range count + 1 {
		if k%20_000 == 0 || k == count {
			contents, _ := Contents(file)
			if got, err := io.ReadAll(contents); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("after %d entries: %d bytes, %v", k, len(got), err)
			}
		}
		entry := bytes.Repeat([]byte{byte(k)}, 7)
		if err := w.Append(entry); (err != nil) != (k == count) {
			t.Fatalf("entry %d: %v", k, err)
		}
		want = append(want, entry...)
	}
}
