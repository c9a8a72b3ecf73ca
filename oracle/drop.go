package oracle

// DropIndexes frees the memory of both indexes, once any refresh has ended. Searches then answer, as they do for a new
// oracle, until the next [Oracle.Refresh].
func (o *Oracle) DropIndexes() {
	o.refreshing.Lock()
	defer o.refreshing.Unlock()
	o.mu.Lock()
	defer o.mu.Unlock()
	o.discard()
	o.plan, o.exact = plan{strategy: BySearch}, nil
}
