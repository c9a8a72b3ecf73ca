package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

var outputFormats = []string{"edges", "events", "csv", "jsonl", "graphml", "dot"}

func TestPublishedFilesGiveTheirCounts(t *testing.T) {
	folder := filepath.Join(os.Getenv("SPANSTREAM_DATA"), "formats")
	if _, err := os.Stat(folder); os.Getenv("SPANSTREAM_DATA") == "" || err != nil {
		t.Skip("SPANSTREAM_DATA names no folder that has formats/")
	}
	for name, counts := range map[string][2]int{
		"as19971108.txt": {3015, 5156}, "CollegeMsg.txt": {1899, 13838}, "chesapeake.mtx": {39, 170}, "lesmis.graph": {77, 254},
		"foodweb-baydry.konect": {128, 2106}, "rome99.gr": {3353, 4831}, "rocketfuel-1239.latencies.intra": {315, 972},
		"Geant2012.gml": {40, 61}, "Geant2012.graphml": {40, 61},
	} {
		path := filepath.Join(folder, name+".gz")
		out, log := streamer(t, 0, "", "verify", "--json", path, path)
		contains(t, out, fmt.Sprintf(`"graph_vertices":%d,"graph_edges":%d,`, counts[0], counts[1]), `"ok":true`)
		if unweighted := strings.HasPrefix(name, "Geant") || strings.HasSuffix(name, ".txt") || strings.HasSuffix(name, ".mtx"); strings.Contains(log, "no weights") != unweighted {
			t.Errorf("it said %s", log)
		}
	}
}

var hostileNames = []string{
	"plain", "#1", "%x", "+", "-", "{a", `"q`, `q"`, "a,", "a;b", "Source", "weight", " padded ", "two words", "\u00a0", "\x1b[0m", "\ufeffx", "\ufffe",
	"a\nb", "a\r\nb", "\r", "\t", "\nsource;target\n", "=1+1", "@x", " =x", "'=x", "''-", "'s", "'", "007", "1.0", "1e5", "12345678901234567890", "NA",
	`a\`, `\"`, `\n`, "<&>", "]]>", "-->", "graph", "_1", "n0", "%41", "sep=;", "Zürich", "👩\u200d🔬", strings.Repeat("\x01", graph.MaxNameBytes),
}

func roundTrip(t *testing.T, updates ...graph.Update) {
	t.Helper()
	for _, format := range outputFormats {
		out, _ := streamer(t, 0, eventText(updates...), "build", "--stretch", "1", "--output-format", format, "-")
		if got := graphOf(t, out); !maps.Equal(got, brute.Of(updates...)) {
			t.Errorf("%s: %.300q reads back as %.300q", format, out, fmt.Sprint(got))
		}
	}
}

func TestAnyNameSurvivesEveryOutput(t *testing.T) {
	var chain []graph.Update
	for i, name := range hostileNames {
		roundTrip(t, brute.Insert(name, "target", 1e-7))
		roundTrip(t, brute.Insert("!", name, 1082040961))
		chain = append(chain, brute.Insert(name, hostileNames[max(i, 1)-1], float64(i)))
	}
	roundTrip(t, chain...)
}

func FuzzRoundTrip(f *testing.F) {
	f.Add("a b", `"`, "=\\", 0.5)
	f.Fuzz(func(t *testing.T, a, b, c string, w float64) {
		updates := []graph.Update{brute.Insert(a, b, w), brute.Insert(b, c, 1)}
		if updates[0].Validate() != nil || updates[1].Validate() != nil || a == b || b == c || a == c {
			t.Skip("not a path")
		}
		roundTrip(t, updates...)
	})
}

func TestCSVStaysTextInASpreadsheet(t *testing.T) {
	for name, want := range map[string]string{"=1+1": "'=1+1", "+x": "'+x", "-x": "'-x", "@x": "'@x", "\t=x": "'\t=x", "007": "'007", "7": "7", "'s": "'s"} {
		out, _ := streamer(t, 0, eventText(brute.Insert(name, "z", 2)), "build", "--output-format", "csv", "-")
		rows, err := csv.NewReader(strings.NewReader(out)).ReadAll()
		if must(t, err); len(rows) != 2 || rows[1][0] != want {
			t.Errorf("%q is written as %q", name, rows)
		}
	}
}

func TestVerifyReadsEveryOutputWhateverTheGraphNeeded(t *testing.T) {
	ring := writeFile(t, "ring.txt", "Linie:von:nach:Zeit\n1:\xe4:b:1,5\n1:b:c:1,5\n1:c:d:1,5\n1:d:e:1,5\n1:e:\xe4:1,5\n")
	flags := strings.Fields("--file-format csv --encoding latin1 --delimiter : --header yes --decimal comma --source-column von --target-column 3 --weight-column zeit")
	for _, format := range outputFormats {
		out, _ := streamer(t, 0, "", append([]string{"build", "--stretch", "5", "--output-format", format, ring}, flags...)...)
		args := append([]string{"verify", "--json", ring, "-"}, flags...)
		if format == "csv" {
			_, log := streamer(t, 1, out, args...)
			contains(t, log, "states no promise")
			args = append(args, "--stretch", "5")
		}
		report, _ := streamer(t, 0, out, args...)
		contains(t, report, `"spanner_edges":4,"spanner_weight":6,`, `"stretch":5,`)
		for line := range strings.Lines(out) {
			if format == "jsonl" && !json.Valid([]byte(line)) {
				t.Errorf("%q is not JSON", line)
			}
		}
	}
}

func TestOneFileGivenTwiceIsReadOneWay(t *testing.T) {
	path := writeFile(t, "g.csv", "source,target,weight\na,b,5\n")
	out, _ := streamer(t, 0, "", "verify", "--json", "--weight-column", "none", path, path)
	contains(t, out, `"spanner_weight":1,`)
}

func TestExportWritesEveryOutput(t *testing.T) {
	const path = "../../checkpoint/testdata/v1.ckpt"
	for _, args := range [][]string{{"checkpoint", "export", path}, {"checkpoint", "export", "--spanner", path}} {
		want, _ := streamer(t, 0, "", args...)
		for _, format := range outputFormats {
			if out, _ := streamer(t, 0, "", append(args, "--output-format", format)...); !maps.Equal(graphOf(t, out), graphOf(t, want)) {
				t.Errorf("%v as %s gave %q", args, format, out)
			}
		}
	}
}

func TestCommandsSayWhatTheyUnderstood(t *testing.T) {
	const text = "Source;Target;Weight\na;b;1,5\nb;a;2\nc;c;1\n"
	for _, command := range []string{"build", "replay", "demo --exit-when-done --listen 127.0.0.1:0"} {
		_, log := streamer(t, 0, text, append(strings.Fields(command), "-")...)
		contains(t, log, "stdin: CSV with semicolons", `weight "Weight"`, "1 edge, 1 loop and 1 repeat dropped")
	}
	_, log := streamer(t, 0, "+ a b 2\n", "build", "--weight-column", "none", "-")
	contains(t, log, "stdin: events; no use for --weight-column")
}

func TestSendTakesEveryOutput(t *testing.T) {
	t.Parallel()
	c := kafkatest.New(t)
	updates := []graph.Update{brute.Insert("Zürich", "two words", 1.5), brute.Insert("=x", "Zürich", 2)}
	for _, format := range outputFormats {
		file, _ := streamer(t, 0, eventText(updates...), "build", "--output-format", format, "-")
		if got := sendGraph(t, c, 0, file); !maps.Equal(got, brute.Of(updates...)) {
			t.Errorf("%s arrived as %v", format, got)
		}
	}
}

func TestSendTakesAGraphWholeOrNotAtAll(t *testing.T) {
	t.Parallel()
	c := kafkatest.New(t)
	want := brute.Of(brute.Insert("1", "2", 2), brute.Insert("2", "3", 3.5))
	for _, file := range []string{
		"From;To;km\n1;2;2\n2;3;3,5\n2;1;9\n", ",1,2,3\n1,0,2,0\n2,2,0,3.5\n3,0,3.5,0\n", "p sp 3 2\na 1 2 2\na 2 3 3.5\n",
		"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 2\n2 3 3.5\n", "3 2 1\n2 2\n1 2 3 3.5\n2 3.5\n",
		"graph [ edge [ source 1 target 2 value 2 ] edge [ source 2 target 3 value 3.5 ] ]",
	} {
		if got := sendGraph(t, c, 0, file); !maps.Equal(got, want) {
			t.Errorf("%q arrived as %v", file, got)
		}
	}
	if got := sendGraph(t, c, 1, "source,target,weight\na,b,1\nb,c,far\n"); len(got) > 0 {
		t.Errorf("a faulty file sent %v", got)
	}
}

// sendGraph returns the graph that a file leaves in a new topic.
func sendGraph(t *testing.T, c *kafkatest.Cluster, status int, file string) brute.Graph {
	t.Helper()
	topic := c.Topic(1)
	streamer(t, status, file, "send", "--brokers", strings.Join(c.Brokers, ","), "--topic", topic, "-")
	var updates []graph.Update
	for _, r := range c.Records(topic) {
		u, err := wire.DecodeEvent(r.Value)
		must(t, err)
		updates = append(updates, u)
	}
	return brute.Of(updates...)
}

func TestWrongFileFlagsAreWrongUsage(t *testing.T) {
	for _, flag := range []string{"--file-format=xls", "--encoding=klingon", "--delimiter=ab", "--header=maybe", "--decimal=x", "--source-column=0", "--output-format=png"} {
		_, log := streamer(t, 2, "a b\n", "build", flag, "-")
		name, _, _ := strings.Cut(flag, "=")
		contains(t, log, name)
	}
}

func TestTheExampleInTheFilesPageIsTrue(t *testing.T) {
	example := regexp.MustCompile(`(?s)\$ cat routes.csv\n(.*?)\$ streamer build routes.csv > spanner.txt\n([^\n]*\n)`).FindStringSubmatch(page(t, "files.md"))
	if example == nil {
		t.Fatal("the page has no example")
	}
	_, log := streamer(t, 0, "", "build", writeFile(t, "routes.csv", example[1]))
	contains(t, log, example[2])
}
