package graphfile_test

import (
	"fmt"
	"strings"
	"testing"
)

const (
	abc      = "a-b:2 b-c:3.5"
	abcHops  = "a-b:1 b-c:1"
	path     = "1-2:2 2-3:3.5"
	pathHops = "1-2:1 2-3:1"
)

var edgeLists = []reading{
	{name: "loops and repeats", text: "a b 5\nb a 2\nc c 1\nb c 3.5\nb c 3.5\n", want: abc, says: "2 edges, 1 loop and 2 repeats dropped (1 with another weight"},
	{name: "some weights", text: "a b\nb c 4\n", want: "a-b:1 b-c:4", says: "1 for the 1 line without a weight"},
	{name: "SNAP", text: "# Directed graph: x.txt\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", want: pathHops, says: `source "FromNodeId"`},
	{name: "SNAP, signed", text: "# FromNodeId\tToNodeId\tSign\n1\t2\t1\n2\t3\t-1\n", want: "!stdin:3:", says: "--weight-column none"},
	{name: "SNAP, temporal", text: "1 2 1082040961\n2 3 1082155839\n2 1 1082414391\n", want: pathHops, says: "times in column 3"},
	{name: "times out of order", text: "1 2 1082155839\n2 3 1082040961\n", want: "!--weight-column 3"},
	{name: "large weights by flag", text: "1 2 1082155839\n", options: options{Weight: "3"}, want: "1-2:1082155839"},
	{name: "times with gaps", text: "1 2 0\n2 3 1082040961\n3 4 1082155839\n4 5 1082414391\n", want: "!looks like a timestamp"},
	{name: "days as numbers", text: "1 2 20200101\n2 3 20200102\n3 4 20200215\n", want: "!looks like a timestamp"},
	{name: "capacities", text: "1 2 1000000000\n2 3 2000000000\n", want: "1-2:1000000000 2-3:2000000000"},
	{name: "a clock from 0", text: lines(200, func(i int) string { return fmt.Sprint(i%7, 9, 20*i) }), want: "!as a timestamp does"},
	{name: "contacts", text: "1385982020 1 2\n1385982040 2 3\n1385982060 1 3\n", want: "!--source-column"},
	{name: "contacts by flag", text: "20 1 2 A\n40 2 3 B\n", options: options{Source: "2", Target: "3", Weight: "none"}, want: pathHops},
	{name: "commented times", text: "# u v timestamp\n1 2 5\n2 3 9\n", want: pathHops, says: `times in "timestamp"`},
	{name: "a commented weight", text: "# src dst count\n1 2 2\n2 3 3.5\n", want: path},
	{name: "prose above", text: "# from here to\n1 2 2\n2 3 3.5\n", want: path},
	{name: "KONECT", text: "% asym posweighted\n% 2 3 3\n1 2\t2\t17 \n2 3\t3.5\t18\n", want: path, says: "times in column 4"},
	{name: "KONECT, bipartite", text: "% bip unweighted\n1 1\n1 2\n", want: "L1-R1:1 L1-R2:1", says: "two sides"},
	{name: "Network Repository", text: "1,2,2,1082040961\n2,3,3.5,1082040111\n", want: path},
	{name: "four columns", text: "1 2 2 7\n2 3 3.5 8\n", want: "!stdin:1:", says: "--weight-column"},
	{name: "four columns by flag", text: "1 2 7 2\n2 3 8 3.5\n", options: options{Weight: "4"}, want: path, says: "not used: column 3"},
	{name: "NetworkX", text: "a b {'weight': 2, 'c': [1, 'x: }']}\nb c {'weight': np.float64(3.5)}\n", want: abc},
	{name: "NetworkX, no data", text: "a b {}\nb c {}\n", want: abcHops},
	{name: "NetworkX, commas", text: "a,b,{'km': 2, 'k': 1}\nb,c,{'km': 3.5}\n", want: abc},
	{name: "NetworkX, a bad weight", text: "a b {'weight': 2}\nb c {'weight': None}\n", want: "!stdin:2:"},
	{name: "R", text: "\"from\" \"to\" \"weight\"\n\"1\" \"a\" \"b\" 2\n\"2\" \"b\" \"c \\\"d\\\"\" 3.5\n", want: `a-b:2 b-c "d":3.5`},
	{name: "R, with numbers", text: "\"V1\" \"V2\"\n\"1\" 1 2\n\"2\" 2 3\n", want: pathHops},
	{name: "R, with no header", text: "\"1\" 1 2\n\"2\" 2 3\n", want: "!--source-column"},
	{name: "quotes where needed", text: "a b 2\nb \"c d\" 3\n", want: "a-b:2 b-c d:3"},
	{name: "comments after edges", text: "a b 2 # one\nb c 3.5\n", want: abc},
	{name: "decimal commas", text: "a b 2,0\nb c 3,5\n", want: abc},
	{name: "a title", text: "Roads of Rome, 1999\n\n1 2 2\n2 3 3.5\n", want: path, says: "1 title row"},
	{name: "a title and a header", text: "Some roads\nSource Target Weight\na b 2\nb c 3.5\n", want: abc},
	{name: "a title like an edge", text: "Some roads\n" + strings.Repeat("a b 2\nb c 3.5\n", 3), want: "!--header yes"},
	{name: "that title by flag", text: "Some roads\na b 2\nb c 3.5\n", options: options{Header: "yes"}, want: abc},
	{name: "a short header", text: "u v\n1 2\n2 3\n", want: pathHops},
	{name: "sizes first", text: "3 2\n1 2 2\n2 3 3.5\n", want: "!--header yes"},
	{name: "sizes by flag", text: "3 2\n1 2 2\n2 3 3.5\n", options: options{Header: "yes"}, want: path},
	{name: "labels", text: "a pp b\nb pp c\n", want: "!--target-column"},
	{name: "a short line", text: "a b\nc\nd e\n", want: "!stdin:2:"},
	{name: "a long line", text: "a b\nb c\nc d 1 2\n", want: "!stdin:3:"},
	{name: "LGL", text: "# a\nb 2\nc 1\n# b\nd 3\n# c\nd 1\n", want: "!LGL"},
	{name: "LGL of a triangle", text: "# a\nb 2\nc 1\n# b\nc 3\n", want: "!LGL"},
	{name: "LGL of a star", text: "# 0\n1 2.5\n2 1.5\n", want: "!LGL"},
	{name: "LGL without weights", text: "# a\nb\n# c\nd\n", want: "!LGL"},
	{name: "like LGL, by flag", text: "# 0\n1 2.5\n", options: options{Format: "edges"}, want: "1-2.5:1"},
	{name: "tuples", text: "(1, 2)\n(2, 3)\n", want: "!tuples"},
	{name: "arrows", text: "1 -- 2\n2 -- 3\n", want: "!arrows"},
	{name: "neighbours", text: "1: 2 3\n2: 1 3\n3: 1 2\n", want: "!adjacency list"},
	{name: "a pointer", text: "version https://git-lfs.github.com/spec/v1\noid sha256:4d\nsize 9\n", want: "!Git LFS"},
	{name: "TSPLIB", text: "NAME: x\nTYPE: TSP\nDIMENSION: 3\n", want: "!TSPLIB"},
	{name: "KONECT, with removals", text: "% sym dynamic\n1 2 +1 5\n1 2 -1 6\n", options: options{Weight: "none"}, want: "!stdin:3:", says: "removes an edge"},
	{name: "only a header of numbers", text: "0 0 0 0", options: options{Header: "yes"}},
	{name: "Pajek", text: "*Vertices 2\n1 \"a\"\n", want: "!Pajek"},
	{name: "a workbook", text: "PK\x03\x04\x14\x00", want: "!workbook"},
}

func TestEdgeLists(t *testing.T) { check(t, edgeLists) }

func TestAnEdgeListIsNotTakenForSomethingElse(t *testing.T) {
	check(t, []reading{
		{name: "letters", text: "u v\nv w\n", want: "u-v:1 v-w:1"},
		{name: "numbered names", text: "n1 n2\nn3 n4\n", want: "n1-n2:1 n3-n4:1"},
		{name: "numbered sources", text: "src1 dst1\nsrc2 dst2\n", want: "dst1-src1:1 dst2-src2:1"},
		{name: "words", text: "go on\nfrom to\nup down\n", want: "down-up:1 from-to:1 go-on:1"},
		{name: "a flow network", text: "source target 5\n", want: "source-target:5"},
		{name: "commas in names", text: "A,+CA B,+NY 4\nC,+CA D,+WA 1\n", want: "A,+CA-B,+NY:4 C,+CA-D,+WA:1"},
		{name: "coordinates", text: "0,1 0,2\n0,2 1,2\n", want: "0,1-0,2:1 0,2-1,2:1"},
		{name: "bars in names", text: "r|0 s\n", want: "r|0-s:1"},
		{name: "DIMACS letters", text: "c d\np q 1\na c\n", want: "a-c:1 c-d:1 p-q:1"},
		{name: "addresses", text: "<http://a> <http://b>\n", want: "<http://a>-<http://b>:1"},
		{name: "keywords", text: "graph node\nnode edge\n", want: "edge-node:1 graph-node:1"},
		{name: "three by three", text: "0 1 2\n1 2 3\n0 2 4\n", want: "0-1:2 0-2:4 1-2:3"},
		{name: "three by three, with a word", text: "0 gw 3\n2 0 0\n1 0 0\n", want: "0-1:0 0-2:0 0-gw:3"},
		{name: "sizes by chance", text: "3 2\n1 2\n1 3\n", want: "1-2:1 1-3:1 2-3:1"},
		{name: "sections", text: "# 1\n1 2\n# 2\n2 3\n# 1\n1 3\n# 2\n", want: "1-2:1 1-3:1 2-3:1"},
		{name: "tabs that align", text: "a\t\tb\t2\nb\t\tc\t3.5\n", want: abc},
		{name: "quotes and apostrophes", text: "'=a \"b\"\n", want: `"b"-'=a:1`},
		{name: "large weights that rise", text: "a b 400000777\nb c 912345678\nc d 1500000123\n", want: "a-b:400000777 b-c:912345678 c-d:1500000123", says: "if those are Unix times"},
		{name: "large weights", text: "a b 1500000123\nb c 400000777\n", want: "a-b:1500000123 b-c:400000777"},
		{name: "one large weight", text: "a b 1234567890\n", want: "a-b:1234567890"},
		{name: "a comma in one name", text: "ams Paris,TX 8.5\n", want: "Paris,TX-ams:8.5"},
		{name: "a comma beside tabs", text: "a,b\tc\na,b\td\na,b\te\t2\n", want: "a,b-c:1 a,b-d:1 a,b-e:2"},
		{name: "a last line like a header", text: "a\tb\nfrom\tto\n", want: "a-b:1 from-to:1"},
		{name: "points in brackets", text: "(0,1) (0,2)\n(0,2) (1,2)\n", want: "(0,1)-(0,2):1 (0,2)-(1,2):1"},
		{name: "members of groups", text: "# members\nann 1\nbob 2\n", want: "1-ann:1 2-bob:1"},
		{name: "its own heading", text: "# algorithm=x stretch=3 additive=0\n0 1 1\n1 0 1\n1 1 0\n", want: "0-1:1"},
	})
}

var tables = []reading{
	{name: "no header", text: "a,b,2\nb,c,3.5\n", want: abc, says: "CSV with commas"},
	{name: "Gephi", text: "Source,Target,Type,Id,Label,timeset,Weight\na,b,Undirected,0,,,2\nb,c,Undirected,1,,,3.5\n", want: abc, says: `not used: "Type", "Id", "Label"`},
	{name: "pandas", text: ",source,target,weight\n0,a,b,2.0\n1,b,c,3.5\n", want: abc},
	{name: "pandas, no names", text: ",0,1,2\n0,1,2,2.0\n1,2,3,3.5\n", want: path},
	{name: "pandas, through floats", text: "source,target\n1,2.0\n2,3.0\n", want: pathHops},
	{name: "R", text: "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",\"a\",\"b\",2\n\"2\",\"b\",\"c\",3.5\n", want: abc},
	{name: "R, no weights", text: "\"V1\",\"V2\"\n\"a\",\"b\"\n\"b\",\"c\"\n", want: abcHops},
	{name: "Excel", text: "sep=;\nNetz;;\n;;\nFROM;TO;Distance (km)\na;b;2\n;;\nb;c;3,5\n", want: abc, says: "header on line 4"},
	{name: "a commented header", text: "# source, target, value\n1,2,2\n2,3,3.5\n", want: path},
	{name: "ends by their stems", text: "start_time,end_time,dst_name,src_name,rtt_ms\n1,2,b,a,2\n1,2,c,b,3.5\n", want: abc},
	{name: "ids beside names", text: "From name,From ID,To name,To ID\nx,1,y,2\ny,2,z,3\n", want: pathHops},
	{name: "two pairs", text: "src_ip,dst_ip,src_mac,dst_mac\na,b,c,d\n", want: "!--source-column"},
	{name: "other words", text: "von,nach,km\na,b,2\nb,c,3.5\n", want: abc},
	{name: "other words, by flag", text: "Linie,von,nach,Zeit\nU1,a,b,2\nU2,b,c,3.5\n", options: options{Source: "VON", Target: "nach", Weight: "zeit"}, want: abc},
	{name: "too many words", text: "Linie,von,nach,km\nU1,a,b,2\nU2,b,c,3.5\n", want: "!--source-column"},
	{name: "a padded comment", text: "#,,\n1,2,2\n2,3,3.5\n", want: path},
	{name: "numbered links", text: "link,router,peer,cost\n1,10,20,3\n2,20,30,4\n", want: "!--source-column"},
	{name: "links numbered as routers are", text: "link,router,peer,cost\n1,2,3,3\n2,3,1,4\n", want: "!--source-column"},
	{name: "numbered rows", text: "Nr;Von;Nach;km\n7;1;2;2\n8;2;3;3,5\n", want: path},
	{name: "rows numbered under a hash", text: "#,Von,Nach\n7,1,2\n8,2,3\n", want: pathHops},
	{name: "other numbers", text: "init_node,term_node,capacity,length\n1,2,900,2\n2,3,800,3.5\n", want: path},
	{name: "an id that is an end", text: "id,friend_id\n1,2\n2,3\n", want: pathHops},
	{name: "an id that may be an end", text: "id,peer,weight,since\n1,2,3,2001\n2,3,4,2002\n", want: "!--source-column"},
	{name: "from and to as dates", text: "valid_from,valid_to,node1,node2\n2020-01-01,2021-01-01,a,b\n2020-01-02,2021-01-03,b,c\n", want: abcHops},
	{name: "a lone from", text: "Source,Target,From\na,b,x\nb,c,y\n", want: abcHops},
	{name: "places", text: "name,lat,lon\nParis,48.8,2.3\nLyon,45.7,4.8\n", want: "!--source-column"},
	{name: "a numbered word", text: "hero1,hero2\na,b\nb,c\n", want: abcHops},
	{name: "a header or not", text: "person,friend\nann,bob\nbob,cy\n", want: "!--header yes"},
	{name: "no header by flag", text: "source,target\na,b\n", options: options{Header: "no"}, want: "a-b:1 source-target:1"},
	{name: "a list of vertices", text: "Id,Label\n1,a\n2,b\n", want: "!--source-column"},
	{name: "an unknown number", text: "source,target,count\na,b,2\n", want: `!stdin:1: "count" could be the weight`},
	{name: "two lengths", text: "source,target,cost,delay\na,b,2,3\n", want: `!"cost", "delay"`},
	{name: "a time that is short", text: "from,to,time\na,b,12\n", want: "!--weight-column"},
	{name: "dates", text: "from,to,time\na,b,2024-01-31 10:00\nb,c,2024-02-01 09:00\n", want: abcHops},
	{name: "dates, no header", text: "a,b,2024-01-31 10:00\nb,c,2024-02-01 09:00\n", want: abcHops},
	{name: "no weights by flag", text: "source,target,weight\na,b,-2\nb,c,\n", options: options{Weight: "None"}, want: abcHops},
	{name: "a missing name", text: "source,target\na,b\n", options: options{Weight: "km"}, want: `!the columns are "source", "target"`},
	{name: "units in cells", text: "source,target,delay\na,b,2 ms\n", want: `!stdin:2: the weight "2 ms"`},
	{name: "an empty weight", text: "source,target,weight\na,b,2\nb,c,\n", want: "!stdin:3: the weight is empty"},
	{name: "a total", text: "source,target,weight\na,b,2\nTotal,,2\n", want: "!stdin:3:"},
	{name: "unquoted decimal commas", text: "source,target,weight\na,b,2,5\nb,c,3,5\n", want: "!stdin:2:"},
	{name: "thousands", text: "a;b;1.234,5\nb;c;2.000\n", want: "a-b:1234.5 b-c:2000"},
	{name: "thousands or not", text: "a;b;950\nb;c;1.234\n", want: "!stdin:2:", says: "--decimal"},
	{name: "quoted thousands or not", text: "a,b,\"1,234\"\n", want: "!--decimal"},
	{name: "thousands by flag", text: "a,b,\"1,234\"\n", options: options{Decimal: "point"}, want: "a-b:1234"},
	{name: "two marks", text: "a;b;1,5\nb;c;2.5\n", want: "!stdin:2:"},
	{name: "spaces in names", text: "New York,Boston,5\nSan Jose,Reno,3\n", want: "Boston-New York:5 Reno-San Jose:3"},
	{name: "numbers in names", text: "Node 1,Node 2\nNode 2,Node 3\n", want: "Node 1-Node 2:1 Node 2-Node 3:1"},
	{name: "numbers in names, on two sides", text: "Router 1,Switch 2\n", want: "!--delimiter"},
	{name: "spaces or commas", text: "New York,Boston\n", want: "!--delimiter"},
	{name: "tabs", text: "a\tRouter 1\na\tb\n", want: "Router 1-a:1 a-b:1"},
	{name: "a title above tabs", text: "Some roads\t\n1\t2\n2\t3\n", want: pathHops, says: "1 title row"},
	{name: "half a first edge", text: ",2\n2,3\n3,4\n", want: "!stdin:1:"},
	{name: "a missing end", text: "from,to\n1,2\n2,NA\n3,4\n", want: "!stdin:3:"},
	{name: "names that look alike", text: "from,to\nRome,b\nb,ROME\n", want: "ROME-b:1 Rome-b:1", says: `"Rome" and "ROME" look alike`},
	{name: "an index and no header", text: lines(30, func(i int) string { return fmt.Sprint(i, ",", i/3, ",", i%7) }), want: "!--source-column"},
	{name: "a title of two cells", text: "Report,Q1\nsource,target\na,b\nb,c\n", want: abcHops},
	{name: "a graph of words", text: "from,to\ngo,to\n", want: "go-to:1"},
	{name: "padding", text: "a , b , 2\nb, \"c\" ,3.5\n", want: abc},
	{name: "another delimiter", text: "a:b:2\nb:c:3.5\n", options: options{Delimiter: ":"}, want: abc},
	{name: "a capital as the delimiter", text: "aXbX2\nbXcX3.5\n", options: options{Delimiter: "X"}, want: abc},
	{name: "a delimiter named in capitals", text: "a;b;2\nb;c;3.5\n", options: options{Delimiter: "Semicolon"}, want: abc},
	{name: "hashtags", text: "source,target\n#a,#b\n# a comment, this\n", want: "#a-#b:1"},
	{name: "hashtags, no header", text: "#a,b,1\nb,c,2\n", want: "!stdin:1:"},
	{name: "joined files", text: "source,target,weight\na,b,2\nsource,target,weight\nb,c,3.5\n", want: abc},
	{name: "changes", text: "op,u,v,w\ninsert,a,b,1\ndelete,a,b,1\n", want: "!stdin:3:", says: "as events"},
	{name: "an open quote", text: "source,target\na,b\nb,\"c\nc,d\n", want: "!stdin:3: a quote opens"},
	{name: "only a header", text: "source,target,weight\n", says: "0 edges"},
	{name: "a code page", text: "source,target\nZ\xfcrich,b\n", want: "!stdin:2:", says: "--encoding"},
	{name: "a code page by flag", text: "source,target\nZ\xfcrich,b\n", options: options{Encoding: "cp1252"}, want: "Zürich-b:1", says: "in cp1252"},
	{name: "the wrong code page", text: "source,target\na,b\nc,\x81\n", options: options{Encoding: "cp932"}, want: "!stdin:3: the text is not valid cp932"},
}

func TestTables(t *testing.T) { check(t, tables) }

const triangle = "0-1:5 0-2:7 1-2:2.5"

var matrices = []reading{
	{name: "three by three", text: "0 5 7\n5 0 2.5\n7 2.5 0\n", want: triangle, says: "numbered from 0"},
	{name: "directed, three by three", text: "0 5 7\n6 0 2.5\n7 2.5 0\n", want: "!--file-format matrix"},
	{name: "by flag", text: "1 5 7\n6 1 2.5\n7 2.5 1\n", options: options{Format: "matrix"}, want: triangle},
	{name: "gaps", text: "0 5 7 inf\n5 0 2.5 -1\n9 2.5 0 0\nNaN 0 0 0\n", want: triangle, says: "no edge for the 6 cells"},
	{name: "labels", text: "Distances,,,\n,a,b,c\na,0,2,\nb,2,0,3.5\nc,,3.5,0\n", want: abc},
	{name: "labels in another order", text: "km;a;b;c\nc;0;3,5;0\na;0;2;0\nb;2;0;3,5\n", want: abc},
	{name: "numbers as labels", text: ",0,1,2\n0,0,5,7\n1,5,0,2.5\n2,7,2.5,0\n", want: triangle},
	{name: "labels or distances", text: ",4,9,6\n4,,5,7\n9,5,,2.5\n6,7,2.5,\n", want: "!--header"},
	{name: "no corner", text: "\"a\" \"b\" \"c\"\n\"a\" 0 2 0\n\"b\" 2 0 3.5\n\"c\" 0 3.5 0\n", want: abc},
	{name: "column labels", text: "a,b,c\n0,2,0\n2,0,3.5\n0,3.5,0\n", want: abc},
	{name: "row labels", text: "3\na 0 2 0\nb 2 0 3.5\nc 0 3.5 0\n", want: abc},
	{name: "a triangle", text: ",a,b,c\na,,,\nb,2,,\nc,,3.5,\n", want: abc},
	{name: "a column of text", text: "City,Land,a,b,c\na,FR,0,2,0\nb,DE,2,0,3.5\nc,DE,0,3.5,0\n", want: abc, says: "1 column beside the labels not used"},
	{name: "an index", text: ",city,a,b,c\n0,a,0,2,0\n1,b,2,0,3.5\n2,c,0,3.5,0\n", want: abc},
	{name: "an index beside numbers", text: ",index,0,2,1\n0,0,0,7,5\n1,2,7,0,2.5\n2,1,5,2.5,0\n", want: triangle},
	{name: "a triangle whose last column could be labels", text: "0 1 2 3\n0 0 0 1\n0 0 0 2\n0 0 0 0\n", want: "0-1:1 0-2:2 0-3:3 1-3:1 2-3:2"},
	{name: "notes last", text: ",a,b,c,Note\na,0,2,0,port\nb,2,0,3.5,\nc,0,3.5,0,hill\n", want: abc},
	{name: "labels last", text: "a,b,c,City\n0,2,0,a\n2,0,3.5,b\n0,3.5,0,c\n", want: abc},
	{name: "labels last, no header", text: "0 2 0 a\n2 0 3.5 b\n0 3.5 0 c\n", want: abc},
	{name: "addresses", text: "a,1 High St,0,,\nb,2 Low St,2,0,\nc,3 Mid St,,3.5,0\n", want: abc},
	{name: "a crossed diagonal", text: ",a,b,c\na,X,2,—\nb,2,X,3.5\nc,—,3.5,X\n", want: abc},
	{name: "a triangle between spaces", text: "a 0\nb 2 0\nc 0 3.5 0\nd 0 0 0 0\n", want: abc},
	{name: "a lower triangle without its diagonal", text: "  a b c\nb 2\nc 0 3.5\nd 0 0 4\n", want: abc + " c-d:4"},
	{name: "an upper one", text: ",b,c,d\na,2,,\nb,,3.5,\nc,,,4\n", want: abc + " c-d:4"},
	{name: "totals", text: ",a,b,Total\na,0,2,2\nb,2,0,2\nTotal,2,2,4\n", want: `!stdin:4: "Total" looks like a sum`},
	{name: "a footnote", text: ",a,b,c\na,0,2,0\nb,2,0,3\nc,0,3,0\nFrom an atlas,,,\n", want: "!looks like a distance matrix"},
	{name: "a bad cell", text: ",a,b,c\na,0,2,0\nb,2,0,x\nc,0,3.5,0\n", want: "!stdin:3: column 3"},
	{name: "not square", text: "0 1 2 3\n1 0 2 3\n", options: options{Format: "matrix"}, want: "!no square matrix"},
}

func TestMatrices(t *testing.T) { check(t, matrices) }

func TestAMatrixLongerThanTheLookAhead(t *testing.T) {
	const n = 400
	row := func(i int) string {
		cells := strings.Fields(strings.Repeat("0 ", n))
		cells[(i+7)%n] = "2"
		return strings.Join(cells, " ")
	}
	labels := strings.ReplaceAll(lines(n, func(i int) string { return fmt.Sprint("v", i) }), "\n", " ")
	for _, text := range []string{
		lines(n, row),
		"city " + labels + "\n" + lines(n, func(i int) string { return fmt.Sprint("v", i, " ", row(i)) }),
		"city " + labels + "note\n" + lines(n, func(i int) string { return fmt.Sprint("v", i, " ", row(i), " port") }),
		labels + "city\n" + lines(n, func(i int) string { return fmt.Sprint(row(i), " v", i) }),
	} {
		if edges, said, err := read(strings.NewReader(text), options{}, nil); strings.Count(edges, ":2") != n || err != nil {
			t.Errorf("%.20q gave %q, %v", text, said, err)
		}
	}
	check(t, []reading{{name: "cut short", text: lines(n-1, row), want: "!another number of rows"}})
}

func TestBadRowsCanBeSkipped(t *testing.T) {
	var skipped []string
	edges, _, err := read(strings.NewReader("source,target,weight\na,b,2\nx,y,z\n\"x\"y,z,1\nb,c,3.5\n"), options{}, func(err error) { skipped = append(skipped, err.Error()[:8]) })
	if edges != abc || err != nil || fmt.Sprint(skipped) != "[stdin:3: stdin:4:]" {
		t.Errorf("got %q, %v, after skipping %v", edges, err, skipped)
	}
}
