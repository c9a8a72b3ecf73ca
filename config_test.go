package spanstream

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/oracle"
)

func TestEverySettingReachesTheRunner(t *testing.T) {
	base, err := DefaultConfig().forRunner()
	if err != nil {
		t.Fatal(err)
	}
	base.Decoder = nil
	for field := range reflect.TypeFor[Config]().Fields() {
		config := DefaultConfig()
		switch value := reflect.ValueOf(&config).Elem().FieldByIndex(field.Index); value.Kind() {
		case reflect.Bool:
			value.SetBool(!value.Bool())
		case reflect.Int, reflect.Int64:
			value.SetInt(value.Int() + 1)
		case reflect.String:
			value.SetString(value.String() + "x")
		case reflect.Slice:
			value.Set(reflect.MakeSlice(value.Type(), 1, 1))
		default:
			continue
		}
		got, _ := config.forRunner()
		got.Decoder = nil
		if reflect.DeepEqual(got, base) {
			t.Errorf("%s makes no difference", field.Name)
		}
	}
}

func TestDefaultsThatDependOnOtherSettings(t *testing.T) {
	config := DefaultConfig()
	config.DiffTopic = "thin"
	got, err := config.forRunner()
	if err != nil || got.Batch != 1_000_000 || got.OffsetsGroup != "spanstream-thin" {
		t.Errorf("batches of %d, the group %q, %v", got.Batch, got.OffsetsGroup, err)
	}
}

type namedDecoder struct {
	Decoder
	name string
}

func (d namedDecoder) Name() string { return d.name }

func TestWrongSettingsAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"--state-dir is empty":     func(c *Config) { c.StateDir = "" },
		"--batch is -1":            func(c *Config) { c.Batch = -1 },
		"--max-searches":           func(c *Config) { c.HTTP.MaxSearches = -1 },
		"the oracle's k is 9":      func(c *Config) { c.Oracle = &oracle.Options{K: 9} },
		`setting "fromat"`:         func(c *Config) { c.Feed = map[string]string{"fromat": "flat"} },
		`lacks the decoder "ours"`: func(c *Config) { c.Feed = map[string]string{"format": "custom:ours"} },
		`name is "two words"`:      func(c *Config) { c.Decoder = namedDecoder{name: "two words"} },
		"--format does not apply":  func(c *Config) { c.Decoder, c.Feed = namedDecoder{name: "ours"}, map[string]string{"format": "flat"} },
		"--field-u does not apply": func(c *Config) { c.Decoder, c.Feed = namedDecoder{name: "ours"}, map[string]string{"field-u": "src"} },
		"DefaultConfig":            func(c *Config) { *c = Config{Brokers: c.Brokers, Topics: c.Topics} },
	} {
		config := DefaultConfig()
		spoil(&config)
		if err := config.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	log := consumer.SubscriberConfig{Brokers: slices.Clone(DefaultConfig().Brokers), Topic: "diffs"}
	if _, err := NewReplica(ReplicaConfig{Log: log, TableTopic: "diffs"}); err == nil || !strings.Contains(err.Error(), "--table-topic and --diff-topic") {
		t.Errorf("a replica's table on its diff topic gave %v", err)
	}
}
