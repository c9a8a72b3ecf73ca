package schema

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/bufbuild/protocompile/parser"
	"github.com/bufbuild/protocompile/reporter"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	pb "google.golang.org/protobuf/types/descriptorpb"

	"github.com/spanstream/spanstream/internal/ingest/framing"
)

// This file uses protocompile's parser without its compiler. The compiler wants the definition of every custom option,
// which a registry need not hold, and refuses the explicit map entries that a registry writes out from a descriptor.

// protoFiles holds a schema's files.
type protoFiles struct{ known *protoregistry.Files }

func compileProtobuf(body string, references []Text) (_ framing.Schema, err error) {
	defer func() { // as protocompile's own compiler does around its parser
		if fault := recover(); fault != nil {
			err = fmt.Errorf("the parser failed on it: %.200v", fault)
		}
	}()
	files := protoFiles{known: new(protoregistry.Files)}
	for _, r := range references {
		if files.has(r.Name) || standardFile(r.Name) != nil {
			continue
		}
		if _, err := files.add(r); err != nil {
			return nil, fmt.Errorf("in its reference %.100q, %.300w", r.Name, err)
		}
	}
	root, err := files.add(Text{Name: "the schema", Body: body})
	if err != nil {
		return nil, fmt.Errorf("%.300w", err)
	}
	return protoSchema{file: root}, nil
}

func (p protoFiles) has(name string) bool {
	_, err := p.known.FindFileByPath(name)
	return err == nil
}

func (p protoFiles) add(text Text) (protoreflect.FileDescriptor, error) {
	source, err := parseProto(text)
	if err != nil {
		return nil, err
	}
	for _, name := range source.Dependency {
		if err := p.supply(name); err != nil {
			return nil, err
		}
	}
	file, err := protodesc.NewFile(source, p.known)
	if err != nil {
		return nil, err
	}
	return file, p.known.RegisterFile(file)
}

// supply adds an import that is no reference. An unknown one counts as empty, which will do if it only defines options.
func (p protoFiles) supply(name string) error {
	if p.has(name) {
		return nil
	}
	if file := standardFile(name); file != nil {
		return p.known.RegisterFile(file)
	}
	_, err := p.add(Text{Name: name, Body: `syntax = "proto3";` + commonFiles[name]})
	return err
}

// parseProto reads a .proto file, or the descriptor in base64 that some clients register in its place.
func parseProto(text Text) (*pb.FileDescriptorProto, error) {
	file := new(pb.FileDescriptorProto)
	descriptor, err := base64.StdEncoding.DecodeString(text.Body)
	if err != nil || proto.Unmarshal(descriptor, file) != nil {
		faults := reporter.NewHandler(nil)
		tree, err := parser.Parse(text.Name, strings.NewReader(text.Body), faults)
		if err != nil {
			return nil, err
		}
		parsed, err := parser.ResultFromAST(tree, false, faults)
		if err != nil {
			return nil, err
		}
		file = parsed.FileDescriptorProto()
	}
	file.Name, file.Service, file.Extension = &text.Name, nil, nil
	if o := file.Options; o != nil {
		o.Features, err = withPresence(o.Features, o.UninterpretedOption)
		if err != nil {
			return nil, err
		}
	}
	return file, interpret(file.MessageType, file.EnumType)
}

// interpret applies the few options that change how bytes are read, and drops extensions.
func interpret(messages []*pb.DescriptorProto, enums []*pb.EnumDescriptorProto) (err error) {
	for _, e := range enums {
		if option(e.GetOptions().GetUninterpretedOption(), "allow_alias") == "true" {
			e.Options.AllowAlias = new(true)
		}
	}
	for _, m := range messages {
		m.Extension = nil
		entries := map[string]bool{}
		for _, f := range m.Field {
			entries[entryName(f.GetName())] = true
			if f.Options == nil {
				continue
			}
			if value := option(f.Options.UninterpretedOption, "default"); value != "" {
				f.DefaultValue = &value
			}
			f.Options.Features, err = withPresence(f.Options.Features, f.Options.UninterpretedOption)
			if err != nil {
				return err
			}
		}
		for _, nested := range m.NestedType {
			if entries[nested.GetName()] && option(nested.GetOptions().GetUninterpretedOption(), "map_entry") == "true" {
				nested.Options.MapEntry = new(true)
			}
		}
		if err := interpret(m.NestedType, m.EnumType); err != nil {
			return err
		}
	}
	return nil
}

// entryName returns the name of the message that stands for the entries of a map field.
func entryName(field string) string {
	var name strings.Builder
	for word := range strings.SplitSeq(field, "_") {
		if word != "" {
			name.WriteString(strings.ToUpper(word[:1]) + word[1:])
		}
	}
	return name.String() + "Entry"
}

// withPresence adds what the options of an edition say of the presence of fields.
func withPresence(features *pb.FeatureSet, options []*pb.UninterpretedOption) (*pb.FeatureSet, error) {
	if option(options, "features.message_encoding") == "DELIMITED" {
		return nil, errors.New("the DELIMITED message encoding cannot be read")
	}
	if presence, given := pb.FeatureSet_FieldPresence_value[option(options, "features.field_presence")]; given {
		return &pb.FeatureSet{FieldPresence: new(pb.FeatureSet_FieldPresence(presence))}, nil
	}
	return features, nil
}

// option returns the value of a standard option as text, or nothing.
func option(options []*pb.UninterpretedOption, name string) string {
	for _, o := range options {
		var parts []string
		for _, part := range o.Name {
			if part.GetIsExtension() {
				parts = append(parts, "(")
			}
			parts = append(parts, part.GetNamePart())
		}
		switch {
		case strings.Join(parts, ".") != name:
		case o.PositiveIntValue != nil:
			return strconv.FormatUint(*o.PositiveIntValue, 10)
		case o.NegativeIntValue != nil:
			return strconv.FormatInt(*o.NegativeIntValue, 10)
		case o.DoubleValue != nil:
			return strconv.FormatFloat(*o.DoubleValue, 'g', -1, 64)
		default:
			return o.GetIdentifierValue() + string(o.StringValue)
		}
	}
	return ""
}
