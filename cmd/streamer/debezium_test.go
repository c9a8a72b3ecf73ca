package main

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// background starts a server, which a signal ends with the test.
func background(t *testing.T, cmd *exec.Cmd, stop syscall.Signal) *process {
	p := &process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.Cancel = &p.log, &p.log, func() error { return cmd.Process.Signal(stop) }
	must(t, cmd.Start())
	go func() {
		_ = cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		if <-p.exited; t.Failed() {
			t.Logf("%s said:\n%s", filepath.Base(cmd.Path), &p.log)
		}
	})
	return p
}

// postgres is a PostgreSQL server on loopback, with logical decoding.
type postgres struct {
	t         *testing.T
	bin, port string
}

func startPostgres(t *testing.T) *postgres {
	initdb, err := filepath.EvalSymlinks(kafkatest.Tool(t, "initdb"))
	must(t, err)
	pg := &postgres{t: t, bin: filepath.Dir(initdb)}
	dir, err := os.MkdirTemp("", "postgres") //nolint:usetesting // another user cannot enter t.TempDir
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	var asUser syscall.SysProcAttr
	if os.Geteuid() == 0 { // PostgreSQL refuses to run as root
		const nobody = 65534
		asUser.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
		must(t, os.Chown(dir, nobody, nobody))
	}
	command := func(name string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), filepath.Join(pg.bin, name), append(args, "-D", filepath.Join(dir, "data"))...)
		cmd.Dir, cmd.SysProcAttr = dir, &asUser
		return cmd
	}
	if out, err := command("initdb", "--no-sync", "--auth", "trust", "--username", "test", "--locale", "C", "--encoding", "UTF8").CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, out)
	}
	free, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	_, pg.port, _ = net.SplitHostPort(free.Addr().String())
	must(t, free.Close())
	server := background(t, command("postgres", "-h", "127.0.0.1", "-p", pg.port, "-k", "", "-F", "-c", "wal_level=logical"), syscall.SIGQUIT)
	server.await("PostgreSQL", func() bool { return strings.Contains(server.log.String(), "ready to accept connections") })
	return pg
}

func (pg *postgres) sql(statements string) string {
	pg.t.Helper()
	cmd := exec.CommandContext(pg.t.Context(), filepath.Join(pg.bin, "psql"), "-XqAt", "-F", " ", "-v", "ON_ERROR_STOP=1", "-h", "127.0.0.1", "-p", pg.port, "-U", "test", "postgres")
	cmd.Stdin = strings.NewReader(statements)
	out, err := cmd.CombinedOutput()
	if err != nil {
		pg.t.Fatalf("psql: %v\n%s", err, out)
	}
	return string(out)
}

// graph has PostgreSQL itself say which edges the table holds.
func (pg *postgres) graph() brute.Graph {
	g := brute.Graph{}
	for line := range strings.Lines(pg.sql("SELECT least(src, dst), greatest(src, dst), min(km) FROM links WHERE src <> dst GROUP BY 1, 2")) {
		f := strings.Fields(line)
		w, err := strconv.ParseFloat(f[2], 64)
		must(pg.t, err)
		g[brute.PairOf(f[0], f[1])] = w
	}
	return g
}

// changeRows returns statements that insert, move, reweigh, rekey and delete rows, and set ends to NULL.
func changeRows(r *rand.Rand, n int) string {
	var b strings.Builder
	for range n {
		id, u, v, km := r.IntN(60), r.IntN(15), r.IntN(15), float64(r.IntN(9000))/100
		switch r.IntN(10) {
		case 0, 1:
			fmt.Fprintf(&b, "DELETE FROM links WHERE id = %d;\n", id)
		case 2:
			fmt.Fprintf(&b, "UPDATE links SET id = %[2]d WHERE id = %[1]d AND NOT EXISTS (SELECT FROM links WHERE id = %[2]d);\n", id, r.IntN(60))
		case 3:
			fmt.Fprintf(&b, "UPDATE links SET km = %v WHERE id = %d;\n", km, id)
		case 4:
			fmt.Fprintf(&b, "UPDATE links SET dst = NULL WHERE id = %d;\n", id)
		default:
			fmt.Fprintf(&b, "INSERT INTO links VALUES (%d, 'v%d', 'v%d', %v) ON CONFLICT (id) DO UPDATE SET src = excluded.src, dst = excluded.dst;\n", id, u, v, km)
		}
	}
	return b.String()
}

// One Connect worker runs a connector for each way of writing the table. They are at their defaults, but for the
// setting that docs/reference/feeds.md asks for.
func TestTheGraphEqualsATableThatDebeziumCaptures(t *testing.T) {
	c, _ := kafkatest.Managed(t)
	t.Parallel()
	pg, r := startPostgres(t), rand.New(rand.NewPCG(14, 14))
	pg.sql("CREATE TABLE links (id int PRIMARY KEY, src text, dst text DEFAULT 'unset', km numeric(6, 2)); CREATE PUBLICATION dbz_publication FOR ALL TABLES;" + changeRows(r, 100))

	const flatten = "transforms=flat\ntransforms.flat.type=io.debezium.transforms.ExtractNewRecordState\n"
	ways := []struct {
		flags, transform string
		schemas          bool
		*deployment
	}{
		{flags: "--format debezium", schemas: true},
		{flags: "--format compacted", transform: flatten, schemas: true},
		{flags: "--format compacted --decimal-scale 2", transform: flatten},
	}
	args := []string{"java", "org.apache.kafka.connect.cli.ConnectStandalone", writeFile(t, "worker.properties", fmt.Sprintf(`bootstrap.servers=%s
listeners=http://127.0.0.1:0
plugin.discovery=service_load
offset.storage.file.filename=%s
key.converter=org.apache.kafka.connect.json.JsonConverter
value.converter=org.apache.kafka.connect.json.JsonConverter
`, strings.Join(c.Brokers, ","), filepath.Join(t.TempDir(), "offsets")))}
	for i := range ways {
		w := &ways[i]
		prefix := c.Name()
		w.deployment = &deployment{Cluster: c, t: t, input: prefix + ".public.links", diffs: c.Name(), dead: c.Name(), state: t.TempDir()}
		c.Create(w.input, 3)
		args = append(args, writeFile(t, "connector.properties", fmt.Sprintf(`name=way%[1]d
connector.class=io.debezium.connector.postgresql.PostgresConnector
plugin.name=pgoutput
slot.name=way%[1]d
database.hostname=127.0.0.1
database.port=%[2]s
database.user=test
database.dbname=postgres
topic.prefix=%[5]s
key.converter=org.apache.kafka.connect.json.JsonConverter
key.converter.schemas.enable=%[3]t
value.converter=org.apache.kafka.connect.json.JsonConverter
value.converter.schemas.enable=%[3]t
value.converter.replace.null.with.default=false
%[4]s`, i, pg.port, w.schemas, w.transform, prefix)))
	}
	connect := background(t, exec.CommandContext(t.Context(), "../../scripts/kafka.sh", args...), syscall.SIGKILL)

	// The first round is the snapshot. The processors stop after each, so the later ones start from a checkpoint.
	for round := range 3 {
		if round > 0 {
			pg.sql(changeRows(r, 200))
		}
		// These rows come last, and are enough to reach every partition.
		mark := fmt.Sprint("round", round)
		pg.sql(fmt.Sprintf("INSERT INTO links SELECT %d + n, '%s', 'end' || n, 1 FROM generate_series(1, 20) n", 1000*(round+1), mark))
		want := pg.graph()
		for _, w := range ways {
			connect.await("Debezium to write "+mark, func() bool {
				marks := 0
				for _, record := range w.Records(w.input) {
					marks += strings.Count(string(record.Value), mark)
				}
				return marks >= 20
			})
			p := w.run(strings.Fields(w.flags + " --field-u src --field-v dst --field-w km --on-bad-event fail")...)
			w.settle(p)
			p.terminate()
			w.expectCheckpoint(want)
		}
	}
}
