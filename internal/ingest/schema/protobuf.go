package schema

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bufbuild/protocompile/options"
	"github.com/bufbuild/protocompile/parser"
	"github.com/bufbuild/protocompile/reporter"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoregistry"
	pb "google.golang.org/protobuf/types/descriptorpb"

	"github.com/spanstream/spanstream/internal/ingest/framing"
)

// This file uses protocompile's parser and its interpreter of options, without its compiler. The compiler wants the
// definition of every custom option, which a registry need not hold, and refuses the explicit map entries that a registry
// writes out from a descriptor.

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
	return root, nil
}

func (p protoFiles) has(name string) bool {
	_, err := p.known.FindFileByPath(name)
	return err == nil
}

func (p protoFiles) add(text Text) (s protoSchema, err error) {
	source, hidesEntries, err := parseProto(text)
	if err != nil {
		return s, err
	}
	for _, name := range source.Dependency {
		if err := p.supply(name); err != nil {
			return s, err
		}
	}
	file, err := protodesc.NewFile(source, p.known)
	if err != nil {
		return s, err
	}
	return protoSchema{file: file, hidesEntries: hidesEntries}, p.known.RegisterFile(file)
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

// parseProto reads a .proto file, or the descriptor in base64 that some clients register in its place. It also reports
// whether the text has a field of the form map<K, V>, whose entry is a nested message that the text does not show.
func parseProto(text Text) (file *pb.FileDescriptorProto, hidesEntries bool, err error) {
	file = new(pb.FileDescriptorProto)
	var parsed parser.Result // nil for a descriptor
	descriptor, err := base64.StdEncoding.DecodeString(text.Body)
	if err != nil || proto.Unmarshal(descriptor, file) != nil {
		faults := reporter.NewHandler(nil)
		tree, err := parser.Parse(text.Name, strings.NewReader(text.Body), faults)
		if err == nil {
			parsed, err = parser.ResultFromAST(tree, false, faults)
		}
		if err != nil {
			return nil, false, err
		}
		file = parsed.FileDescriptorProto()
	}
	file.Name, file.Service, file.Extension = &text.Name, nil, nil
	messages, err := allMessages(nil, len(file.GetPackage()), file.MessageType, file.EnumType)
	if err != nil {
		return nil, false, err
	}
	for _, m := range messages {
		m.Extension = nil
	}
	if parsed == nil {
		return file, false, nil
	}
	// Until the options are interpreted, only the entries that the parser has made up are marked.
	hidesEntries = slices.ContainsFunc(messages, func(m *pb.DescriptorProto) bool { return m.GetOptions().GetMapEntry() })
	return file, hidesEntries, interpret(parsed, messages)
}

// allMessages appends the messages of a scope, and those within them. scopeBytes is the length of the scope's full name.
func allMessages(all []*pb.DescriptorProto, scopeBytes int, messages []*pb.DescriptorProto, enums []*pb.EnumDescriptorProto) (_ []*pb.DescriptorProto, err error) {
	if scopeBytes > maxNameBytes || slices.ContainsFunc(enums, func(e *pb.EnumDescriptorProto) bool { return len(e.GetName()) > maxNameBytes }) {
		return nil, fmt.Errorf("the name of a package, a message or an enum is over %d bytes long", maxNameBytes)
	}
	for _, m := range messages {
		all, err = allMessages(append(all, m), scopeBytes+len(".")+len(m.GetName()), m.NestedType, m.EnumType)
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// interpret applies the standard options of a file that has not been linked.
func interpret(parsed parser.Result, messages []*pb.DescriptorProto) error {
	if _, err := options.InterpretUnlinkedOptions(parsed); err != nil {
		return err
	}
	delimited := parsed.FileDescriptorProto().GetOptions().GetFeatures().GetMessageEncoding() == pb.FeatureSet_DELIMITED
	for _, m := range messages {
		entries := map[string]bool{}
		for _, f := range m.Field {
			entries[entryName(f.GetName())] = true
			delimited = delimited || f.GetOptions().GetFeatures().GetMessageEncoding() == pb.FeatureSet_DELIMITED
			for _, o := range f.GetOptions().GetUninterpretedOption() {
				if len(o.Name) == 1 && o.Name[0].GetNamePart() == "default" && !o.Name[0].GetIsExtension() {
					f.DefaultValue = o.IdentifierValue // that of an enum, which the interpreter cannot look up
				}
			}
		}
		for _, nested := range m.NestedType {
			if nested.Options != nil && !entries[nested.GetName()] {
				nested.Options.MapEntry = nil // protodesc refuses an entry that is not named after its field
			}
		}
	}
	if delimited {
		return errors.New("the DELIMITED message encoding cannot be read")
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
