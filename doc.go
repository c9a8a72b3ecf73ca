// Package spanstream runs the processor inside another program. The streamer command is one user of it.
//
// A [Service] reads edge inserts and deletes from Kafka, keeps a spanner of the graph, publishes the spanner's changes to
// a diff topic, and answers queries:
//
//	config := spanstream.DefaultConfig()
//	config.Brokers = []string{"kafka:9092"}
//	config.OnCommit = func(b spanstream.Batch) { fmt.Println(b.Seq, b.Change.Added, b.Change.Removed) }
//	service, err := spanstream.New(config)
//	if err != nil {
//		return err
//	}
//	mux.Handle("/graph/", http.StripPrefix("/graph", service.Handler()))
//	return service.Run(ctx)
//
// The package keeps no global state and changes no setting of the Go runtime, so several services can share a process and
// a Prometheus registry. Errors and log lines name a setting by the command's flag, such as --diff-topic for
// Config.DiffTopic. docs/guides/embedding.md is the guide.
package spanstream
