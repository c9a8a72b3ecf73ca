# The keys are the flags of "streamer run --help". After a change: systemctl restart spanstream
# Anyone can read this file. Secrets go in /etc/spanstream/environment.
brokers: [127.0.0.1:9092]
topics: [edges]
diff-topic: spanner-diffs
dead-letter-topic: spanner-dead-letters
state-dir: /var/lib/spanstream
