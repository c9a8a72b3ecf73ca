package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/gofrs/flock"
)

// ErrLocked means that another process has the folder open.
var ErrLocked = errors.New("another process is using the state folder")

// Files are numbered in the order in which they were written. The seq cannot serve, since it starts again in a new diff
// topic.
var fileName = regexp.MustCompile(`^shard(0|[1-9]\d{0,8})-(\d{12})\.ckpt$`)

// Dir is a folder that keeps the last few checkpoints of one shard: shard 0, unless it came from [Dir.Shard].
// It is not safe for concurrent use.
type Dir struct {
	path  string
	shard int
	keep  int
	lock  *flock.Flock
	disk  disk
}

// OpenDir creates the folder if needed, and locks it until Close or the end of the process.
// Saving keeps the newest keep files.
func OpenDir(path string, keep int) (*Dir, error) {
	if keep < 1 {
		return nil, fmt.Errorf("cannot keep %d checkpoints; keep at least 1", keep)
	}
	if err := os.MkdirAll(path, 0o750); err != nil {
		return nil, fmt.Errorf("creating the state folder: %w", err)
	}
	lock := flock.New(filepath.Join(path, "lock"))
	ok, err := lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("locking the state folder: %w", err)
	} else if !ok {
		return nil, fmt.Errorf("%w %s", ErrLocked, path)
	}
	return &Dir{path: path, keep: keep, lock: lock, disk: realDisk{}}, nil
}

// Shard returns a Dir for another shard's checkpoints in the same folder. The two may be used concurrently.
func (d *Dir) Shard(shard int) *Dir {
	other := *d
	other.shard = shard
	return &other
}

// Close unlocks the folder.
func (d *Dir) Close() error { return d.lock.Unlock() }

// List returns the paths of shard 0's checkpoints in a folder, newest first. It needs no lock.
func List(folder string) ([]string, error) {
	paths, err := ListShards(folder)
	return paths[0], err
}

// ListShards is [List] for each shard that has a checkpoint in the folder.
func ListShards(folder string) (map[int][]string, error) {
	entries, err := os.ReadDir(folder)
	paths := map[int][]string{}
	for _, e := range slices.Backward(entries) {
		if parts := fileName.FindStringSubmatch(e.Name()); parts != nil {
			shard, _ := strconv.Atoi(parts[1])
			paths[shard] = append(paths[shard], filepath.Join(folder, e.Name()))
		}
	}
	return paths, err
}

// ReadFile reads and checks one checkpoint.
func ReadFile(path string) (*Loaded, error) {
	l, _, err := ReadFileWithFeed(path)
	return l, err
}

// ReadFileWithFeed is like [ReadFile], but also returns the checkpoint's [Feed].
func ReadFileWithFeed(path string) (l *Loaded, feed Feed, err error) {
	l, parts, err := ReadFileParts(path)
	return l, parts.Feed, err
}

// ReadFileParts is like [ReadFile], but also returns the checkpoint's [Parts].
func ReadFileParts(path string) (*Loaded, Parts, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, Parts{}, err
	}
	return decodeAt(path, data)
}

// Load returns the newest valid checkpoint, or nil if there is none. It calls skipped for each newer file that it
// cannot read. A file from a newer release is an error instead, since later saves would soon delete it.
func (d *Dir) Load(skipped func(error)) (*Loaded, error) {
	l, _, err := d.LoadWithFeed(skipped)
	return l, err
}

// LoadWithFeed is like [Dir.Load], but also returns the checkpoint's [Feed].
func (d *Dir) LoadWithFeed(skipped func(error)) (*Loaded, Feed, error) {
	l, extras, err := d.Newest(context.Background(), skipped)
	return l, extras.Feed, err
}

// Newest implements [Store].
func (d *Dir) Newest(_ context.Context, skipped func(error)) (*Loaded, Extras, error) {
	l, parts, err := d.NewestParts(skipped)
	return l, parts.Extras, err
}

// NewestParts is like [Dir.Newest], but returns all of the checkpoint's [Parts].
func (d *Dir) NewestParts(skipped func(error)) (*Loaded, Parts, error) {
	paths, err := ListShards(d.path)
	if err != nil {
		return nil, Parts{}, err
	}
	for _, path := range paths[d.shard] {
		l, parts, err := ReadFileParts(path)
		if err == nil || errors.Is(err, ErrNewerVersion) {
			return l, parts, err
		}
		skipped(err)
	}
	return nil, Parts{}, nil
}

// Save writes a checkpoint to a temporary file, syncs it, renames it into place and syncs the folder. Only then does it
// delete old checkpoints, so a crash or an error at any point leaves them intact. It returns the file's size.
func (d *Dir) Save(s *State) (int64, error) { return d.SaveWithFeed(s, Feed{}) }

// SaveWithFeed is like [Dir.Save], but also stores a [Feed].
func (d *Dir) SaveWithFeed(s *State, feed Feed) (int64, error) {
	return d.Put(context.Background(), s, Extras{Feed: feed})
}

// Put implements [Store].
func (d *Dir) Put(_ context.Context, s *State, extras Extras) (int64, error) {
	return d.PutParts(s, Parts{Extras: extras})
}

// PutParts is like [Dir.Put], but stores all of the checkpoint's [Parts].
func (d *Dir) PutParts(s *State, parts Parts) (int64, error) {
	paths, err := ListShards(d.path)
	if err != nil {
		return 0, err
	}
	older, number := paths[d.shard], int64(0)
	if len(older) > 0 {
		number, _ = strconv.ParseInt(fileName.FindStringSubmatch(filepath.Base(older[0]))[2], 10, 64)
	}
	partial := filepath.Join(d.path, fmt.Sprintf("shard%d.partial", d.shard))
	size, err := d.write(partial, s, parts)
	if err == nil {
		err = d.disk.Rename(partial, filepath.Join(d.path, fmt.Sprintf("shard%d-%012d.ckpt", d.shard, number+1)))
	}
	if err != nil {
		_ = d.disk.Remove(partial) // frees space if the disk is full; if this fails, the next Save overwrites the file
		return 0, err
	}
	if err := d.disk.SyncDir(d.path); err != nil {
		return 0, err
	}
	for _, path := range older[min(len(older), d.keep-1):] {
		if err := d.disk.Remove(path); err != nil {
			return 0, err
		}
	}
	return size, nil
}

func (d *Dir) write(path string, s *State, parts Parts) (int64, error) {
	f, err := d.disk.Create(path)
	if err != nil {
		return 0, err
	}
	size, err := encode(f, s, parts)
	if err == nil {
		err = f.Sync()
	}
	return size, errors.Join(err, f.Close())
}

// disk is the file operations that change the folder. It is an interface so that tests can make each one fail.
type disk interface {
	Create(path string) (file, error)
	Rename(from, to string) error
	Remove(path string) error
	SyncDir(path string) error
}

type file interface {
	io.WriteCloser
	Sync() error
}

type realDisk struct{}

func (realDisk) Rename(from, to string) error { return os.Rename(from, to) }
func (realDisk) Remove(path string) error     { return os.Remove(path) }

func (realDisk) Create(path string) (file, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
}

func (realDisk) SyncDir(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
