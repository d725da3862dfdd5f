package cluster

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/retake-debugger/retake/internal/recording"
)

const (
	// largestMessage stays under the megabyte that a server takes by default.
	largestMessage = 768 << 10
	// objectHeader names the object that holds the body of a message which would be larger.
	objectHeader = "Retake-Object"
)

// A bucket is an object store whose requests outlast an election.
type bucket struct{ store jetstream.ObjectStore }

func (c *Cluster) bucket(ctx context.Context, name string, keep time.Duration) (bucket, error) {
	store, err := persist(ctx, 0, func(ctx context.Context) (jetstream.ObjectStore, error) {
		store, err := c.js.ObjectStore(ctx, name)
		if errors.Is(err, jetstream.ErrBucketNotFound) {
			return c.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: name, TTL: keep, Replicas: c.replicas})
		}
		return store, err
	})
	return bucket{store}, err
}

func (b bucket) put(ctx context.Context, name string, content io.ReaderAt, size int64) error {
	_, err := persist(ctx, size, func(ctx context.Context) (*jetstream.ObjectInfo, error) {
		return b.store.Put(ctx, jetstream.ObjectMeta{Name: name}, io.NewSectionReader(content, 0, size))
	})
	return err
}

// info gives an object that is not there a few tries, since a replica may lag behind its leader.
func (b bucket) info(ctx context.Context, name string) (*jetstream.ObjectInfo, error) {
	misses := 0
	return persist(ctx, 0, func(ctx context.Context) (*jetstream.ObjectInfo, error) {
		info, err := b.store.GetInfo(ctx, name)
		if errors.Is(err, jetstream.ErrObjectNotFound) {
			if misses++; misses == 8 {
				err = final{fmt.Errorf("%s is no longer in NATS: %w", name, err)}
			}
		}
		return info, err
	})
}

// get copies an object to what open gives, which it calls for each attempt.
func (b bucket) get(ctx context.Context, name string, open func() io.Writer) error {
	info, err := b.info(ctx, name)
	if err != nil {
		return err
	}
	_, err = persist(ctx, int64(info.Size), func(ctx context.Context) (int64, error) {
		object, err := b.store.Get(ctx, name)
		if err != nil {
			return 0, err
		}
		defer object.Close()
		return io.Copy(open(), object)
	})
	return err
}

func (b bucket) list(ctx context.Context) ([]*jetstream.ObjectInfo, error) {
	return persist(ctx, 0, func(ctx context.Context) ([]*jetstream.ObjectInfo, error) {
		objects, err := b.store.List(ctx)
		if errors.Is(err, jetstream.ErrNoObjectsFound) {
			err = nil
		}
		return objects, err
	})
}

func (b bucket) remove(ctx context.Context, name string) error {
	return insist(ctx, func(ctx context.Context) error {
		if err := b.store.Delete(ctx, name); !errors.Is(err, jetstream.ErrObjectNotFound) {
			return err
		}
		return nil
	})
}

// message makes a message of any size. A large body becomes an object whose name starts with prefix.
func (b bucket) message(ctx context.Context, subject string, body []byte, prefix string) (*nats.Msg, error) {
	message := nats.NewMsg(subject)
	if len(body) <= largestMessage {
		message.Data = body
		return message, nil
	}
	name := prefix + rand.Text()
	message.Header.Set(objectHeader, name)
	return message, b.put(ctx, name, bytes.NewReader(body), int64(len(body)))
}

// body undoes message.
func (b bucket) body(ctx context.Context, header nats.Header, data []byte) ([]byte, error) {
	name := header.Get(objectHeader)
	if name == "" {
		return data, nil
	}
	var body bytes.Buffer
	err := b.get(ctx, name, func() io.Writer {
		body.Reset()
		return &body
	})
	return body.Bytes(), err
}

// putPack stores a recording under the name that choose makes of its checksum, unless that is empty.
func (b bucket) putPack(ctx context.Context, rec *recording.Recording, choose func(sum string) string) error {
	file, err := os.CreateTemp("", "retake-pack-")
	if err != nil {
		return err
	}
	defer file.Close()
	_ = os.Remove(file.Name())
	sum := sha256.New()
	if err := rec.Pack(io.MultiWriter(file, sum)); err != nil {
		return err
	}
	size, err := file.Seek(0, io.SeekCurrent)
	if name := choose(hex.EncodeToString(sum.Sum(nil))); name != "" && err == nil {
		err = b.put(ctx, name, file, size)
	}
	return err
}

// getPack leaves no file behind: the recording keeps its pack open.
func (b bucket) getPack(ctx context.Context, name string) (*recording.Recording, error) {
	file, err := os.CreateTemp("", "retake-pack-")
	if err != nil {
		return nil, err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if err := b.get(ctx, name, func() io.Writer { return io.NewOffsetWriter(file, 0) }); err != nil {
		return nil, err
	}
	return recording.Read(file.Name())
}
