package schema

import (
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/known/anypb"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/emptypb"
	"google.golang.org/protobuf/types/known/fieldmaskpb"
	"google.golang.org/protobuf/types/known/structpb"
	"google.golang.org/protobuf/types/known/timestamppb"
	"google.golang.org/protobuf/types/known/wrapperspb"
)

// This file has the imports that serializers do not register as references, since every registry knows them.

// standardFile returns a file of well-known types, or nil. It does not look in Go's global registry, whose content
// depends on the program.
func standardFile(name string) protoreflect.FileDescriptor {
	for _, file := range []protoreflect.FileDescriptor{
		anypb.File_google_protobuf_any_proto,
		descriptorpb.File_google_protobuf_descriptor_proto,
		durationpb.File_google_protobuf_duration_proto,
		emptypb.File_google_protobuf_empty_proto,
		fieldmaskpb.File_google_protobuf_field_mask_proto,
		structpb.File_google_protobuf_struct_proto,
		timestamppb.File_google_protobuf_timestamp_proto,
		wrapperspb.File_google_protobuf_wrappers_proto,
	} {
		if file.Path() == name {
			return file
		}
	}
	return nil
}

const googleType = "package google.type; "

// commonFiles holds the types of Confluent and of google.type. Those that could not be an end, a weight or a key are
// declared without their fields, so that a schema which has one can still be read.
var commonFiles = map[string]string{
	"confluent/type/decimal.proto":  "package confluent.type; message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }",
	"confluent/types/decimal.proto": `import public "confluent/type/decimal.proto";`,
	"confluent/type/variant.proto":  "package confluent.type; message Variant {}",

	"google/type/date.proto":      googleType + "message Date { int32 year = 1; int32 month = 2; int32 day = 3; }",
	"google/type/decimal.proto":   googleType + "message Decimal { string value = 1; }",
	"google/type/latlng.proto":    googleType + "message LatLng { double latitude = 1; double longitude = 2; }",
	"google/type/money.proto":     googleType + "message Money { string currency_code = 1; int64 units = 2; int32 nanos = 3; }",
	"google/type/timeofday.proto": googleType + "message TimeOfDay { int32 hours = 1; int32 minutes = 2; int32 seconds = 3; int32 nanos = 4; }",

	"google/type/calendar_period.proto": googleType + "enum CalendarPeriod { CALENDAR_PERIOD_UNSPECIFIED = 0; }",
	"google/type/dayofweek.proto":       googleType + "enum DayOfWeek { DAY_OF_WEEK_UNSPECIFIED = 0; }",
	"google/type/month.proto":           googleType + "enum Month { MONTH_UNSPECIFIED = 0; }",
	"google/type/color.proto":           googleType + "message Color {}",
	"google/type/datetime.proto":        googleType + "message DateTime {} message TimeZone {}",
	"google/type/expr.proto":            googleType + "message Expr {}",
	"google/type/fraction.proto":        googleType + "message Fraction {}",
	"google/type/interval.proto":        googleType + "message Interval {}",
	"google/type/localized_text.proto":  googleType + "message LocalizedText {}",
	"google/type/phone_number.proto":    googleType + "message PhoneNumber {}",
	"google/type/postal_address.proto":  googleType + "message PostalAddress {}",
	"google/type/quaternion.proto":      googleType + "message Quaternion {}",
}
