package kafkaio

import "encoding/binary"

const (
	countAt = 57 // where a batch's header has its number of records
	// maxReserved bounds what a false count can cost. A fetch seldom decodes more before it reaches enoughBytes.
	maxReserved = 1 << 17
)

// reserveRecords returns room for count records and for those of the complete batches in data, going by their headers.
// Growing the slice batch by batch would make a third of all the garbage of a backlog.
func reserveRecords(count int64, data []byte) []Record {
	for len(data) >= countAt+4 {
		length := 12 + int64(binary.BigEndian.Uint32(data[8:]))
		if length > int64(len(data)) {
			break
		}
		count, data = count+int64(binary.BigEndian.Uint32(data[countAt:])), data[length:]
	}
	if count <= 0 {
		return nil
	}
	return make([]Record, 0, min(count, maxReserved))
}
