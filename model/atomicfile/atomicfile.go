// Package atomicfile replaces a file in one step, so that a failed write leaves the old one whole.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Write fills a temporary file beside path through content, flushes it to disk and renames it to path.
// It writes through a symbolic link, and respects and keeps the permissions of a file that it replaces.
// A device, a pipe or an open descriptor is written directly. No temporary file outlives the call.
func Write(path string, content func(io.Writer) error) error {
	return describe(path, write(path, content))
}

// Check returns the error that Write would meet in making its temporary file, and changes nothing.
func Check(path string) error {
	target, old, err := resolve(path)
	if err != nil || isStream(path, old) {
		return describe(path, err)
	}
	temporary, err := createBeside(target)
	if err != nil {
		return describe(path, err)
	}
	defer os.Remove(temporary.Name())
	defer temporary.Close()
	// A full disk may still take an empty file.
	_, err = temporary.WriteString("\n")
	return describe(path, err)
}

// Replaced returns the content that Write would replace, up to 256 MB of it, or nil. It fails where what is at path
// cannot be replaced.
func Replaced(path string) ([]byte, error) { return ReplacedStart(path, 256<<20) }

// ReplacedStart is Replaced for up to so many bytes.
func ReplacedStart(path string, most int64) ([]byte, error) {
	target, old, err := resolve(path)
	if err != nil || old == nil || isStream(path, old) {
		return nil, describe(path, err)
	}
	file, err := os.Open(target)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, most))
}

func write(path string, content func(io.Writer) error) error {
	target, old, err := resolve(path)
	if err != nil {
		return err
	}
	if isStream(path, old) {
		stream, err := os.OpenFile(target, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		defer stream.Close()
		return fill(stream, content)
	}

	temporary, err := createBeside(target)
	if err != nil {
		return err
	}
	defer os.Remove(temporary.Name())
	defer temporary.Close()
	if old != nil {
		// Some file systems have no permissions to keep.
		_ = temporary.Chmod(old.Mode().Perm())
	}
	if err := fill(temporary, content); err != nil {
		return err
	}
	if err := temporary.Sync(); err != nil {
		return err
	}
	if err := temporary.Close(); err != nil {
		return err
	}
	if err := os.Rename(temporary.Name(), target); err != nil {
		return err
	}
	// Not every system can flush a folder, and the file is whole either way.
	if folder, err := os.Open(filepath.Dir(target)); err == nil {
		_ = folder.Sync()
		folder.Close()
	}
	return nil
}

func fill(file *os.File, content func(io.Writer) error) error {
	buffered := bufio.NewWriter(file)
	if err := content(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// resolve follows links, and returns what is at path now, or nil.
func resolve(path string) (target string, old fs.FileInfo, err error) {
	if path == "" {
		return "", nil, errors.New("the name is empty")
	}
	old, err = os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return path, nil, nil
	case err != nil:
		return "", nil, err
	case old.IsDir():
		return "", nil, errors.New("it is a folder")
	case isStream(path, old):
		return path, old, nil
	}
	// A rename would replace a write-protected file without asking.
	if probe, err := os.OpenFile(path, os.O_WRONLY, 0); err == nil {
		probe.Close()
	} else if errors.Is(err, fs.ErrPermission) {
		return "", nil, err
	}
	target, err = filepath.EvalSymlinks(path)
	return target, old, err
}

// isStream includes /dev/stdout where the shell has sent that to a file, which is not ours to replace.
func isStream(path string, info fs.FileInfo) bool {
	isDescriptor := slices.ContainsFunc([]string{"/dev/std", "/dev/fd/", "/proc/self/fd/"}, func(start string) bool {
		return strings.HasPrefix(path, start)
	})
	return info != nil && (isDescriptor || !info.Mode().IsRegular())
}

// createBeside differs from os.CreateTemp in leaving the permissions to the umask.
func createBeside(target string) (*os.File, error) {
	folder := filepath.Dir(target)
	name := filepath.Join(folder, fmt.Sprintf(".pwq-%016x.tmp", rand.Uint64()))
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the folder %s does not exist", folder)
	}
	return file, err
}

// describe names the user's file in place of the temporary one.
func describe(path string, err error) error {
	switch cause := err.(type) {
	case nil:
		return nil
	case *fs.PathError:
		if cause.Path == path || filepath.Ext(cause.Path) == ".tmp" {
			err = cause.Err
		}
	case *os.LinkError:
		err = cause.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
