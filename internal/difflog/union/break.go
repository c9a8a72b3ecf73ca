package union

// Break is a subscriber's problem that leaves one shard waiting for a reset. That shard's part of the union is
// old until its seq has changed.
type Break struct {
	Shard int
	Seq   int64 // of the shard's last whole batch, or 0
	Err   error
}

func (b *Break) Error() string { return b.Err.Error() }
func (b *Break) Unwrap() error { return b.Err }
