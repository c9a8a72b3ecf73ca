package union

// Break is the error that a subscriber reports when one shard's log cannot be followed until its next reset. That
// shard's part of the union is stale for as long as its seq equals Seq.
type Break struct {
	Shard int
	Seq   int64 // of the shard's last whole batch, or 0
	Err   error
}

func (b *Break) Error() string { return b.Err.Error() }
func (b *Break) Unwrap() error { return b.Err }
