package feed

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strings"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

// linkIdentity is the fields that tell one link of a BGP session from another. They come from the BMP header and
// the NLRI, and never from attributes, which a withdrawal lacks.
var linkIdentity = []string{
	"is_adj_rib_in_post_policy", "is_adj_rib_out", "is_adj_rib_out_post_policy", "is_loc_rib", "route_distinguisher", "path_id",
	"domain_id", "protocol_id", "area_id", "ls_id", "mt_id_tlv.mt_id", "mt_id", "local_node_asn", "remote_node_asn", "local_link_ip", "remote_link_ip",
}

var metricFields = map[string]string{"igp": "igp_metric", "te": "te_default_metric", "delay": "unidir_link_delay", "hops": none}

func (d *Decoder) readGoBMP(r *Record, e *links.Event) (m row, err error) {
	if m.object, err = r.parseObject("message"); err != nil {
		return m, err
	}
	text := func(path string) string { return m.at(path).text() }
	action := text("action")
	local, remote := text("igp_router_id"), text("remote_igp_router_id")
	if remote == "" && text("bgp_remote_router_id") != "" { // a link between two autonomous systems
		local, remote = text("bgp_router_id"), text("bgp_remote_router_id")
	}
	switch isLink := remote+text("remote_node_hash")+text("remote_router_id")+text("remote_link_ip") != ""; {
	case text("is_inter_as") == "true":
		ignore(e, "half of a link to another autonomous system")
		return m, nil
	case !isLink && (action == "down" || action == "del") && text("remote_ip") != "" && text("remote_bgp_id") != "":
		// No withdrawals follow the end of a session.
		e.Kind, e.Link = links.Truncate, d.session(m, "remote_ip")+"|"
		e.Order = d.order(r, m)
		return m, nil
	case !isLink && text("router_hash")+text("router_ip") != "":
		ignore(e, "a message that is not about a link")
		return m, nil
	case !isLink:
		return m, errors.New("this is no message of GoBMP's: it has neither remote_igp_router_id nor router_ip")
	case action != "add" && action != "del":
		return m, fmt.Errorf(`action is %.40q; it must be "add" or "del"`, action)
	case local == "" || remote == "":
		if local, remote = text("local_node_hash"), text("remote_node_hash"); local == "" || remote == "" {
			return m, errors.New("the link lacks igp_router_id or remote_igp_router_id, and has no node hashes either")
		}
	}
	session := d.session(m, "peer_ip") + "|"
	e.Op, e.Link, e.SessionBytes, e.Order = graph.Delete, session+linkName(m, local, remote), len(session), d.order(r, m)
	if action == "del" {
		return m, nil
	}
	// Crossing a LAN costs one metric, and takes two undirected edges.
	halve := d.settings["pseudonodes"] == "halve"
	if halve && isPseudonode(local) {
		ignore(e, "the way out of a pseudonode, which always costs 0")
		return m, nil
	}
	if e.Op, e.U, e.V = graph.Insert, local, remote; d.settings["field-u"] != "" {
		if err := d.readEnds(m, e); err != nil {
			return m, err
		}
	}
	if e.W, err = d.metric(m); halve && isPseudonode(remote) {
		e.W /= 2
	}
	return m, err
}

// order reads the router's time for a message. BMP gives it in 32 bits of seconds, and as zero if it is unknown.
func (d *Decoder) order(r *Record, m row) links.Order {
	sent, err := time.Parse(time.RFC3339, m.get("timestamp").text())
	if d.isFirstReading() || err != nil || sent.Unix() <= 0 || sent.Unix() > math.MaxUint32 {
		return links.Order{}
	}
	return links.Order{Sent: sent.UnixNano(), Arrived: min(max(r.Time, 0), endOfTime)}
}

// session names the BGP session that a message is about. It leaves router_ip out unless it is asked for, because
// older releases of GoBMP change that whenever another session of the router comes up. A withdrawal would then
// miss its link.
func (d *Decoder) session(m row, peer string) string {
	parts := []string{m.get(peer).text(), cmp.Or(m.get("peer_type").text(), "0")}
	if d.settings["sessions"] == "router" {
		parts = append(parts, m.get("router_ip").text())
	}
	return join(parts, "|")
}

func linkName(m row, local, remote string) string {
	parts := []string{local, remote}
	paths := linkIdentity
	// Where a link has addresses, its numbers come from an attribute.
	if m.get("local_link_ip").text()+m.get("remote_link_ip").text() == "" {
		paths = append(paths[:len(paths):len(paths)], "local_link_id", "remote_link_id")
	}
	for _, path := range paths {
		if part := m.at(path).text(); part != "" && part != "0" && part != "false" { // those are the same as left out
			parts = append(parts, path+"="+part)
		}
	}
	return join(parts, "|")
}

// isPseudonode tells the id of a LAN, which is a router's with more after it, from an address or a system id.
func isPseudonode(id string) bool {
	_, notAddress := netip.ParseAddr(id)
	return notAddress != nil && strings.Count(id, ".") >= 3 && !strings.HasSuffix(id, ".00")
}

func (d *Decoder) metric(m row) (float64, error) {
	path := cmp.Or(d.settings["field-w"], metricFields[d.settings.get("metric")])
	v := m.at(path)
	if path == none {
		return 1, nil
	} else if v.absent() { // GoBMP leaves out every zero
		w, _ := number(cmp.Or(d.settings["default-weight"], "0"))
		return w, nil
	}
	w, err := d.weight(v, nil)
	if err != nil {
		return 0, fmt.Errorf("%s %w", path, err)
	}
	if path == metricFields["delay"] && w >= 1<<24 && w < 1<<32 { // the top byte holds the flag for an anomaly
		w = float64(uint32(w) & (1<<24 - 1))
	}
	return w, nil
}
