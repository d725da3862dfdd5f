package redis

import (
	"cmp"
	"context"
	"errors"
	"net"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/hashicorp/go-hclog"
	goredis "github.com/redis/go-redis/v9"

	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	// DefaultSnapshotBytes and maxSnapshotKeys bound what is saved at the start, since Redis does
	// nothing else while it is read. Past either, each key is saved when it is first touched.
	DefaultSnapshotBytes = 32 << 20
	maxSnapshotKeys      = 50_000

	snapshotAttempts = 3
	partSize         = 1 << 20
)

var (
	errTooLarge = errors.New("the data is over the limit")
	errChanging = errors.New("another client keeps adding or removing keys")
)

// A snapshotter saves the data that Redis held before the recording. It only reads. The proxy's
// lock guards it.
type snapshotter struct {
	target target
	log    *recording.LogWriter
	logger hclog.Logger
	limit  int64

	needsLogin bool
	// client and saved are set while keys are being saved on first touch.
	client *goredis.Client
	saved  map[engine.Key]bool
	part   []byte
}

func newSnapshotter(target target, log *recording.LogWriter, options Options) *snapshotter {
	s := &snapshotter{target: target, log: log, logger: options.Logger, limit: cmp.Or(options.SnapshotBytes, DefaultSnapshotBytes)}
	s.take()
	return s
}

// logIn takes the snapshot as the user that a client has just logged in as, if the target gave no
// password and Redis wants one. No client can have changed anything before that.
func (s *snapshotter) logIn(user, password string) {
	if s.needsLogin {
		s.target.user, s.target.password = user, password
		s.take()
	}
}

func (s *snapshotter) take() {
	s.client = goredis.NewClient(&goredis.Options{
		Addr: s.target.addr, Username: s.target.user, Password: s.target.password,
		Dialer:   func(ctx context.Context, _, _ string) (net.Conn, error) { return s.target.dial(ctx) },
		Protocol: 2, DisableIdentity: true, MaxRetries: -1, PoolSize: 1, ReadTimeout: 30 * time.Second,
	})
	content, err := s.readAll()
	for attempt := 1; attempt < snapshotAttempts && errors.Is(err, errChanging); attempt++ {
		content, err = s.readAll()
	}
	s.needsLogin = goredis.HasErrorPrefix(err, "NOAUTH")
	switch {
	case err == nil:
		s.log.AddFile(recording.File{Path: wholeSnapshot}, append(content, dumpFunctions(s.client)...))
		s.close()
	case s.needsLogin:
		s.close()
	default:
		s.logger.Info("Redis keys will be saved as they are first touched", "reason", err)
		s.saved, s.part = map[engine.Key]bool{}, dumpFunctions(s.client)
	}
}

var keyspaceLine = regexp.MustCompile(`(?m)^db(\d+):`)

// readAll reads every key at one instant.
func (s *snapshotter) readAll() ([]byte, error) {
	ctx := context.Background()
	keyspace, err := s.client.Info(ctx, "keyspace").Result()
	if err != nil {
		return nil, err
	}
	var keys []engine.Key
	for _, match := range keyspaceLine.FindAllStringSubmatch(keyspace, -1) {
		db, _ := strconv.Atoi(match[1])
		names, err := s.listKeys(ctx, db, maxSnapshotKeys-len(keys))
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			keys = append(keys, engine.Key{DB: db, Name: name})
		}
	}
	dump := keyDump{client: s.client, keys: keys}
	if err := dump.describe(ctx); err != nil {
		return nil, err
	}
	if dump.size > s.limit {
		return nil, errTooLarge
	}
	content, err := dump.read(ctx)
	if err == nil && !dump.whole {
		err = errChanging
	}
	return content, err
}

func (s *snapshotter) listKeys(ctx context.Context, db, limit int) ([]string, error) {
	var names []string
	for cursor := uint64(0); ; {
		pipe := s.client.Pipeline()
		selectDB(ctx, pipe, 0, db)
		scan := pipe.Scan(ctx, cursor, "", 1000)
		selectDB(ctx, pipe, db, 0)
		if _, err := pipe.Exec(ctx); err != nil {
			return nil, err
		}
		var page []string
		page, cursor = scan.Val()
		if names = append(names, page...); len(names) > limit {
			return nil, errTooLarge
		}
		if cursor == 0 {
			slices.Sort(names)
			return slices.Compact(names), nil
		}
	}
}

// touch saves the keys that commands are about to use for the first time, if the snapshot is partial.
func (s *snapshotter) touch(db int, commands []resp.Command) {
	if s.client == nil {
		return
	}
	dump := keyDump{client: s.client}
	for _, command := range commands {
		for _, name := range command.Keys() {
			if key := (engine.Key{DB: db, Name: name}); !s.saved[key] {
				s.saved[key] = true
				dump.keys = append(dump.keys, key)
			}
		}
	}
	if len(dump.keys) == 0 {
		return
	}
	ctx := context.Background()
	var content []byte
	err := dump.describe(ctx)
	if err == nil && dump.size > max(s.limit, DefaultSnapshotBytes) {
		err = errTooLarge
	}
	if err == nil {
		content, err = dump.read(ctx)
	}
	if err != nil {
		// The keys stay unsaved, and an edited run that needs one says so.
		s.logger.Debug("cannot save Redis keys", "first", dump.keys[0], "error", err)
		return
	}
	if s.part = append(s.part, content...); len(s.part) >= partSize {
		s.flush()
	}
}

func (s *snapshotter) flush() {
	if len(s.part) > 0 {
		s.log.AddFile(recording.File{Path: snapshotPart}, s.part)
		s.part = nil
	}
}

func (s *snapshotter) close() {
	s.flush()
	if s.client != nil {
		_ = s.client.Close()
		s.client = nil
	}
}
