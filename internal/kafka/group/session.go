package group

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/consumer"
	heartbeats "github.com/segmentio/kafka-go/protocol/heartbeat"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/leavegroup"
	"github.com/segmentio/kafka-go/protocol/syncgroup"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

const (
	protocolType = "consumer"
	protocolName = "spanstream-sticky"
	// payloadVersion is the version of Kafka's consumer protocol in which subscriptions and assignments are written.
	// Members of earlier releases refuse the fields that later versions add.
	payloadVersion = 0
)

// session speaks Kafka's classic group protocol. kafka-go's ConsumerGroup has a connection of its own, which outlives its
// SASL session, and it leaves the group whenever that breaks.
type session struct {
	config      Config
	coordinator *kafkaio.Coordinator
	id          string // empty until the coordinator gives one
	generation  int32
	joined      bool // it has the assignment of that generation
}

// rejoinsAfter reports whether an error only tells the member to join again, and prepares for that.
func (s *session) rejoinsAfter(err error) bool {
	code, _ := errors.AsType[kafka.Error](err)
	switch code {
	case kafka.UnknownMemberId:
		s.id = ""
	case kafka.RebalanceInProgress, kafka.IllegalGeneration, kafka.MemberIDRequired:
	default:
		return false
	}
	s.joined = false
	return true
}

// join takes part in one rebalance.
func (s *session) join(ctx context.Context, held claim) (Assignment, error) {
	c := s.config
	userData, err := json.Marshal(held)
	if err != nil {
		return Assignment{}, err
	}
	subscription, err := protocol.Marshal(payloadVersion, consumer.Subscription{Topics: []string{c.DiffTopic, c.InputTopic}, UserData: userData})
	if err != nil {
		return Assignment{}, err
	}
	var joined joingroup.Response
	timeout := int32(c.SessionTimeout.Milliseconds())
	err = s.coordinator.Ask(ctx, c.SessionTimeout+answerTimeout, &joingroup.Request{
		GroupID: c.Name, MemberID: s.id, SessionTimeoutMS: timeout, RebalanceTimeoutMS: timeout,
		ProtocolType: protocolType, Protocols: []joingroup.RequestProtocol{{Name: protocolName, Metadata: subscription}},
	}, &joined, &joined.ErrorCode)
	if err == nil || errors.Is(err, kafka.MemberIDRequired) {
		s.id, s.generation = joined.MemberID, joined.GenerationID
	}
	if err != nil {
		return Assignment{}, err
	}
	request := &syncgroup.Request{GroupID: c.Name, GenerationID: s.generation, MemberID: s.id}
	if joined.LeaderID == s.id {
		request.Assignments, err = assignAll(joined.Members)
		if err != nil {
			return Assignment{}, err
		}
	}
	var synced syncgroup.Response
	if err := s.coordinator.Ask(ctx, c.SessionTimeout+answerTimeout, request, &synced, &synced.ErrorCode); err != nil {
		return Assignment{}, err
	}
	a, err := s.decodeAssignment(synced.Assignments)
	s.joined = err == nil
	return a, err
}

// assignAll is the part of the group's leader.
func assignAll(joined []joingroup.ResponseMember) ([]syncgroup.RequestAssignment, error) {
	members := make([]kafka.GroupMember, len(joined))
	for i, m := range joined {
		var s consumer.Subscription
		_ = protocol.Unmarshal(m.Metadata, payloadVersion, &s) // a member without a readable claim gets nothing
		members[i] = kafka.GroupMember{ID: m.MemberID, Topics: s.Topics, UserData: s.UserData}
	}
	var all []syncgroup.RequestAssignment
	for id, topics := range (balancer{}).AssignGroups(members) {
		var a consumer.Assignment
		for topic, shards := range topics {
			assigned := consumer.TopicPartition{Topic: topic}
			for _, shard := range shards {
				assigned.Partitions = append(assigned.Partitions, int32(shard))
			}
			a.AssignedPartitions = append(a.AssignedPartitions, assigned)
		}
		encoded, err := protocol.Marshal(payloadVersion, a)
		if err != nil {
			return nil, err
		}
		all = append(all, syncgroup.RequestAssignment{MemberID: id, Assignment: encoded})
	}
	return all, nil
}

func (s *session) decodeAssignment(data []byte) (Assignment, error) {
	a := Assignment{Follow: none}
	var decoded consumer.Assignment
	if err := protocol.Unmarshal(data, payloadVersion, &decoded); err != nil && len(data) > 0 {
		return a, fmt.Errorf("the assignment is unreadable: %w", err)
	}
	for _, assigned := range decoded.AssignedPartitions {
		for _, shard := range assigned.Partitions {
			switch assigned.Topic {
			case s.config.DiffTopic:
				a.Write = append(a.Write, int(shard))
			case s.config.InputTopic:
				a.Follow = int(shard)
			}
		}
	}
	return a, nil
}

// bareResponse is the answer to a heartbeat or a leave. kafka-go's type for the former has its fields in the wrong order.
type bareResponse struct {
	ThrottleTimeMs int32 `kafka:"min=v1,max=v3"`
	ErrorCode      int16 `kafka:"min=v0,max=v3"`
}

func (s *session) heartbeat(ctx context.Context) error {
	var response bareResponse
	request := &heartbeats.Request{GroupID: s.config.Name, GenerationID: s.generation, MemberID: s.id}
	return s.coordinator.Ask(ctx, answerTimeout, request, &response, &response.ErrorCode)
}

// leave spares the others the wait for the session timeout, which is all that a failure costs.
func (s *session) leave(ctx context.Context) {
	if s.id == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTimeout)
	defer cancel()
	var response bareResponse
	_ = s.coordinator.Ask(ctx, leaveTimeout, &leavegroup.Request{GroupID: s.config.Name, MemberID: s.id}, &response, &response.ErrorCode)
}
