openapi: 3.1.0
info:
  title: spanstream
  version: "1"
  summary: Distances, paths and status of a spanner that follows a Kafka topic.
  description: |
    Served by `streamer run`, `streamer demo` and `streamer follow --listen`. Later releases may add fields to replies.
    docs/reference/http.md and docs/reference/questions.md explain the guarantees and limits. Go's profiles, which `--pprof` adds, are left out.
  license: {name: Apache License 2.0, identifier: Apache-2.0}
servers:
  - url: http://127.0.0.1:8080
security: [{}, {token: []}]

paths:
  /v1/distance:
    get:
      operationId: getDistance
      summary: The distance between two vertices
      parameters: &pair
        - {name: u, in: query, required: true, schema: {type: string, minLength: 1}, example: ams}
        - {name: v, in: query, required: true, schema: {type: string, minLength: 1}, example: lon}
        - $ref: "#/components/parameters/method"
        - $ref: "#/components/parameters/in"
        - {name: avoid, in: query, description: Vertices that the path must not use., schema: {type: array, items: {type: string}}}
        - name: avoid_edge
          in: query
          description: Edges that the path must not use, each as the key of an event, such as `ams|fra`.
          schema: {type: array, items: {type: string}}
        - {name: max_hops, in: query, description: The most edges in the path; 0 for no limit., schema: {type: integer, minimum: 0, default: 0}}
        - $ref: "#/components/parameters/minSeq"
      responses: &answer
        "200":
          description: The answer.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Answer"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "404": {$ref: "#/components/responses/UnknownVertex"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/path:
    get:
      operationId: getPath
      summary: The distance between two vertices, with the vertices along the way
      description: An emulator has no paths, so a query that it would answer gets a 400.
      parameters: *pair
      responses: *answer

  /v1/distances:
    post:
      operationId: getDistances
      summary: The distances of many pairs
      parameters:
        - $ref: "#/components/parameters/method"
        - $ref: "#/components/parameters/minSeq"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [pairs]
              description: Other fields are named in `warnings`, but min_seq and method belong in the URL and get a 400.
              properties:
                pairs: {type: array, maxItems: 10000, items: {$ref: "#/components/schemas/Pair"}}
            example: {pairs: [{u: ams, v: fra}, [fra, lon]]}
      responses:
        "200":
          description: A result for each pair, in order. Each has its own seq, because the stream goes on meanwhile.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Results"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/vertices:
    get:
      operationId: findVertices
      summary: The vertices whose names hold a text
      parameters:
        - {name: q, in: query, description: "Case and outer spaces are ignored. Without it, all vertices are listed.", schema: {type: string}}
        - $ref: "#/components/parameters/in"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/minSeq"
      responses:
        "200":
          description: One page of them, the best match first.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Vertices"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/vertex:
    get:
      operationId: getVertex
      summary: The settings and the edges of a vertex
      parameters:
        - {name: u, in: query, required: true, schema: {type: string, minLength: 1}, example: lon}
        - $ref: "#/components/parameters/in"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/minSeq"
      responses:
        "200":
          description: One page of its edges, in bytewise order of their far ends.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Vertex"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "404": {$ref: "#/components/responses/UnknownVertex"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/edge:
    get:
      operationId: getEdge
      summary: Whether an edge is in the spanner, and why
      parameters:
        - {name: u, in: query, required: true, schema: {type: string, minLength: 1}, example: ams}
        - {name: v, in: query, required: true, schema: {type: string, minLength: 1}, example: lon}
        - $ref: "#/components/parameters/in"
        - $ref: "#/components/parameters/minSeq"
      responses:
        "200":
          description: The answer.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Edge"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "404": {$ref: "#/components/responses/UnknownVertex"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/nearest:
    get:
      operationId: getNearest
      summary: The nearest vertices
      parameters:
        - {name: u, in: query, required: true, schema: {type: string, minLength: 1}, example: lon}
        - {name: k, in: query, description: "How many, on all pages together. By default 10, or all if `within` is given.", schema: {type: integer, minimum: 1}}
        - {name: within, in: query, description: The greatest distance., schema: {type: number, minimum: 0}}
        - $ref: "#/components/parameters/in"
        - {name: limit, in: query, description: "By default `k`, up to the maximum, or else 1,000.", schema: {type: integer, minimum: 1, maximum: 10000}}
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/minSeq"
      responses:
        "200":
          description: One page of them, the nearest first, and then in bytewise order.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Nearest"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "404": {$ref: "#/components/responses/UnknownVertex"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/routes:
    get:
      operationId: getRoutes
      summary: The routing table of a vertex in the spanner
      parameters:
        - {name: u, in: query, required: true, schema: {type: string, minLength: 1}, example: lon}
        - {name: in, in: query, schema: {type: string, enum: [spanner]}}
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/minSeq"
      responses:
        "200":
          description: One page of it, in bytewise order of the destinations.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Routes"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "404": {$ref: "#/components/responses/UnknownVertex"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/shape:
    get:
      operationId: getShape
      summary: Components and single points of failure
      parameters:
        - $ref: "#/components/parameters/in"
        - {name: limit, in: query, description: Of each list in `worst`., schema: {type: integer, minimum: 1, maximum: 10000, default: 10}}
        - $ref: "#/components/parameters/minSeq"
      responses:
        "200":
          description: The counts, and the worst of each by name.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Shape"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/impact:
    post:
      operationId: getImpact
      summary: What a failure would cut off, and do to distances
      parameters:
        - $ref: "#/components/parameters/in"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/minSeq"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: |
                The vertices, edges and zones fail at once, and may number 10,000 together. Other fields are named in `warnings`,
                but min_seq, limit and after belong in the URL and get a 400.
              properties:
                vertices: {type: array, maxItems: 10000, items: {$ref: "#/components/schemas/Name"}}
                edges: {type: array, maxItems: 10000, items: {$ref: "#/components/schemas/Pair"}}
                zones: {description: Every vertex in each of these fails., type: array, maxItems: 10000, items: {type: string}}
                pairs: {description: Whose distances are wanted., type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Pair"}}
                in: {$ref: "#/components/schemas/In"}
            example: {edges: [[ams, fra]], pairs: [[ams, lon]]}
      responses:
        "200":
          description: One page of what is cut off, and all the pairs.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Impact"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "404": {$ref: "#/components/responses/UnknownVertex"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/spanner:
    get:
      operationId: getSpanner
      summary: The whole spanner
      parameters:
        - $ref: "#/components/parameters/minSeq"
      responses:
        "200":
          description: One line, which is a reset diff.
          content:
            application/x-ndjson:
              schema:
                allOf:
                  - $ref: diff.schema.json
                  - {type: object, properties: {warnings: {$ref: "#/components/schemas/Warnings"}}}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/view:
    parameters:
      - name: around
        in: query
        description: Vertices to include. Unknown ones are ignored.
        schema: {type: array, maxItems: 500, items: {type: string}}
      - name: seen
        in: query
        description: The seq of a view that the client has. The server waits up to a second for another.
        schema: {$ref: "#/components/schemas/Count"}
      - $ref: "#/components/parameters/minSeq"
    get:
      operationId: getView
      summary: A piece of the graph and its spanner that is small enough to draw
      responses: &view
        "200":
          description: The piece.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/View"}
        "204": {description: The seq is still the one in `seen`.}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}
    post:
      operationId: getViewAround
      summary: The same, for names that do not fit in a URL
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: Other fields are named in `warnings`, but min_seq and seen belong in the URL and get a 400.
              properties:
                around: {type: array, maxItems: 500, items: {$ref: "#/components/schemas/Name"}}
            example: {around: [ams, lon]}
      responses: *view

  /v1/over-cap:
    get:
      operationId: getOverCap
      summary: The vertices of a mesh that have more spanner edges than their cap
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/minSeq"
      responses:
        "200":
          description: One page of them, in bytewise order of their names. Other algorithms have no caps, so their list is empty.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/OverCap"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/watches:
    get:
      operationId: getWatches
      summary: The watches, and which of them hold
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/minSeq"
      responses:
        "200":
          description: Those that hold, and then the others, each in the order in which they were given.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Watches"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "421": {$ref: "#/components/responses/Partial"}
        "429": {$ref: "#/components/responses/TooMany"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/NotReached"}

  /v1/status:
    get:
      operationId: getStatus
      summary: State, sizes, offsets, lag and the last checkpoint
      responses:
        "200":
          description: The status, in any state.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Status"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}

  /metrics:
    get:
      operationId: getMetrics
      summary: Prometheus metrics
      responses:
        "200":
          description: The series that docs/reference/metrics.md lists.
          content: &text
            text/plain:
              schema: {type: string}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "503": {description: Eight scrapes are already under way., content: *text}

  /healthz:
    get:
      operationId: getHealth
      summary: Whether the process is alive
      security: []
      responses:
        "200": {description: It is., content: *text}
        "403": {$ref: "#/components/responses/ForeignHost"}

  /readyz:
    get:
      operationId: getReadiness
      summary: Whether the process has recovered and can reach Kafka
      security: []
      responses:
        "200": {description: It is ready., content: *text}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "503": {description: Why it is not., content: *text}

  /:
    get:
      operationId: getPage
      summary: The live page
      responses:
        "200":
          description: The page.
          content:
            text/html: {}
        "401":
          description: The token is missing or wrong. A client that accepts HTML gets the page, which asks for it.
          content:
            text/html: {}
            application/json:
              schema: {$ref: "#/components/schemas/Error"}
        "403": {$ref: "#/components/responses/ForeignHost"}

  /static/{file}:
    get:
      operationId: getPageFile
      summary: A file of the live page
      security: []
      parameters:
        - {name: file, in: path, required: true, schema: {type: string}, example: main.js}
      responses:
        "200":
          description: The file, which holds no data.
          content: {text/javascript: {}, text/css: {}, image/svg+xml: {}}
        "403": {$ref: "#/components/responses/ForeignHost"}
        "404": {description: There is no such file., content: *text}

components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: Needed if the server has STREAMER_HTTP_TOKEN or --http-token-file.

  parameters:
    method:
      name: method
      in: query
      description: |
        `exact` searches the graph, `oracle` asks the approximate index, and `spanner` searches the spanner. `auto` gives the true
        distance wherever a search or an exact index is fast, and otherwise does as `oracle`. A server that keeps no graph always uses the spanner.
      schema: {type: string, enum: [auto, exact, oracle, spanner], default: auto}
    in:
      name: in
      in: query
      description: What the question is about. By default the graph; a server that lacks it then answers about the spanner, and says so.
      schema: {$ref: "#/components/schemas/In"}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}}
    after: {name: after, in: query, description: The `next` of the page before., schema: {type: string}}
    minSeq:
      name: min_seq
      in: query
      description: Wait until queries see this seq. Give the sum over the shards, or a seq for each shard.
      explode: false
      schema: {type: array, minItems: 1, items: {$ref: "#/components/schemas/Count"}}

  responses:
    Malformed:
      description: A parameter or the body is malformed; or the question is about a graph that the server lacks, or about the edges of an emulator.
      content: &error
        application/json:
          schema: {$ref: "#/components/schemas/Error"}
    NoToken:
      description: The token is missing or wrong.
      headers:
        WWW-Authenticate: {required: true, schema: {type: string}}
      content: *error
    ForeignHost: {description: The server listens on loopback and does not allow this Host., content: *error}
    UnknownVertex: {description: "A vertex has no edge, or there is no such edge or zone.", content: *error}
    TooLarge: {description: "The body is over 4 MiB, or the request has too many pairs or names.", content: *error}
    Partial: {description: This member of a group holds only some of the shards. Ask a read replica., content: *error}
    TooMany:
      description: 256 queries, or 4 downloads of the spanner, are already under way; or too many requests are waiting, and this one had waited longest.
      headers: &retry
        Retry-After: {required: true, description: Seconds., schema: {type: integer}}
      content: *error
    Unavailable:
      description: The server is recovering, or the searches were not done within --query-timeout.
      headers: *retry
      content: *error
    NotReached: {description: min_seq was not reached within --query-timeout., content: *error}

  schemas:
    Count: {type: integer, format: int64, minimum: 0}
    Seqs: {description: "The seq of each shard, if there are several.", type: array, items: {$ref: "#/components/schemas/Count"}}
    In: {type: string, enum: [graph, spanner]}
    Next: {description: Pass it as `after` for the next page. Absent on the last., type: string}
    Tolerance:
      description: Present if the answer is in published weights. The fraction by which they may trail the true ones.
      type: number
      minimum: 0
    Name:
      description: A vertex. An integer stands for its digits, as in an event.
      oneOf: [{type: string, minLength: 1}, {type: integer}]
    Pair:
      oneOf:
        - type: object
          required: [u, v]
          properties:
            u: {$ref: "#/components/schemas/Name"}
            v: {$ref: "#/components/schemas/Name"}
        - {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/components/schemas/Name"}}
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Warnings:
      description: What was ignored, such as a parameter or a field of the request. Absent if nothing was.
      type: array
      minItems: 1
      items: {type: string}

    Answer:
      type: object
      required: [u, v, distance, method, seq]
      properties:
        u: {type: string}
        v: {type: string}
        distance: {description: Null if the two are not connected., type: [number, "null"], minimum: 0}
        stretch:
          description: |
            The distance is at most this many times the shortest, plus `additive`. In a mesh both go through relays only.
            Absent only if the spanner answered a query with avoid, avoid_edge or max_hops, which its promise does not cover.
          type: number
          minimum: 1
        additive: {description: Present only if the answer rests on a spanner with slack., type: number, minimum: 0, default: 0}
        method: {description: What answered., type: string, enum: [exact, oracle, spanner]}
        seq: {description: "The diff that the answer is as of, summed over the shards.", $ref: "#/components/schemas/Count"}
        seqs: {$ref: "#/components/schemas/Seqs"}
        weight_tolerance: {$ref: "#/components/schemas/Tolerance"}
        path:
          description: Always in /v1/path, and nowhere else. From u to v, or empty if they are not connected.
          type: array
          items: {type: string}
        in_spanner: {description: Whether all the edges of the path are in the spanner. Absent without a path., type: boolean}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Unanswered:
      description: A pair with an unknown vertex.
      type: object
      required: [u, v, error, seq]
      properties:
        u: {type: string}
        v: {type: string}
        error: {type: string}
        seq: {$ref: "#/components/schemas/Count"}
    Results:
      type: object
      required: [results]
      properties:
        results:
          type: array
          items:
            oneOf: [{$ref: "#/components/schemas/Answer"}, {$ref: "#/components/schemas/Unanswered"}]
        warnings: {$ref: "#/components/schemas/Warnings"}

    Vertices:
      type: object
      required: [seq, in, total, vertices]
      properties:
        seq: {$ref: "#/components/schemas/Count"}
        seqs: {$ref: "#/components/schemas/Seqs"}
        in: {$ref: "#/components/schemas/In"}
        total: {description: On all pages together., $ref: "#/components/schemas/Count"}
        vertices: {type: array, items: {$ref: "#/components/schemas/Match"}}
        next: {$ref: "#/components/schemas/Next"}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Match:
      type: object
      required: [name, degree, spanner_degree]
      properties:
        name: {type: string}
        degree: {description: Null where the graph is not known., type: [integer, "null"], minimum: 0}
        spanner_degree: {$ref: "#/components/schemas/Count"}
    Vertex:
      type: object
      required: [u, seq, in, relay, max_degree, zone, degree, spanner_degree, edges]
      properties:
        u: {type: string}
        seq: {$ref: "#/components/schemas/Count"}
        seqs: {$ref: "#/components/schemas/Seqs"}
        in: {$ref: "#/components/schemas/In"}
        weight_tolerance: {$ref: "#/components/schemas/Tolerance"}
        relay: {type: boolean}
        max_degree: {description: "Its own cap, or 0.", $ref: "#/components/schemas/Count"}
        zone: {description: Empty for none., type: string}
        degree: {description: Null where the graph is not known., type: [integer, "null"], minimum: 0}
        spanner_degree: {$ref: "#/components/schemas/Count"}
        edges: {type: array, items: {$ref: "#/components/schemas/Neighbour"}}
        next: {$ref: "#/components/schemas/Next"}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Neighbour:
      type: object
      required: [v, w, in_spanner]
      properties:
        v: {type: string}
        w: {type: number, minimum: 0}
        in_spanner: {type: boolean}
    Edge:
      type: object
      required: [u, v, seq, in, w, in_spanner, reason, route, route_length, allowed]
      properties:
        u: {type: string}
        v: {type: string}
        seq: {$ref: "#/components/schemas/Count"}
        seqs: {$ref: "#/components/schemas/Seqs"}
        in: {$ref: "#/components/schemas/In"}
        weight_tolerance: {$ref: "#/components/schemas/Tolerance"}
        w: {description: "Null if the reason is `unknown`.", type: [number, "null"], minimum: 0}
        in_spanner: {type: boolean}
        reason: {type: string, enum: [replaced, unknown, pinned, no_route, too_many_hops, too_long, has_route]}
        route: {description: "The shortest path over the spanner's other edges, within the hop limit if any is. Empty if there is none.", type: array, items: {type: string}}
        route_length: {description: "Null without a route.", type: [number, "null"], minimum: 0}
        allowed: {description: "The longest route that the promise allows this edge. Null if `w` is.", type: [number, "null"], minimum: 0}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Nearest:
      type: object
      required: [u, seq, in, nearest]
      properties:
        u: {type: string}
        seq: {$ref: "#/components/schemas/Count"}
        seqs: {$ref: "#/components/schemas/Seqs"}
        in: {$ref: "#/components/schemas/In"}
        weight_tolerance: {$ref: "#/components/schemas/Tolerance"}
        nearest: {type: array, items: {$ref: "#/components/schemas/Near"}}
        next: {$ref: "#/components/schemas/Next"}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Near:
      type: object
      required: [v, distance]
      properties:
        v: {type: string}
        distance: {type: number, minimum: 0}
    Routes:
      type: object
      required: [u, seq, total, routes]
      properties:
        u: {type: string}
        seq: {$ref: "#/components/schemas/Count"}
        seqs: {$ref: "#/components/schemas/Seqs"}
        weight_tolerance: {$ref: "#/components/schemas/Tolerance"}
        total: {description: On all pages together., $ref: "#/components/schemas/Count"}
        routes: {type: array, items: {$ref: "#/components/schemas/Route"}}
        next: {$ref: "#/components/schemas/Next"}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Route:
      description: A shortest path in the spanner, and of those one with the fewest hops.
      type: object
      required: [v, next, distance, hops]
      properties:
        v: {type: string}
        next: {description: The neighbour to send to., type: string}
        distance: {type: number, minimum: 0}
        hops: {type: integer, minimum: 1}
    Shape:
      description: In a mesh, components, cut vertices and bridges are those of the relays.
      type: object
      required: [seq, in, vertices, edges, components, cut_vertices, bridges, max_degree, worst]
      properties:
        seq: {$ref: "#/components/schemas/Count"}
        seqs: {$ref: "#/components/schemas/Seqs"}
        in: {$ref: "#/components/schemas/In"}
        vertices: {$ref: "#/components/schemas/Count"}
        edges: {$ref: "#/components/schemas/Count"}
        components: {$ref: "#/components/schemas/Count"}
        cut_vertices: {$ref: "#/components/schemas/Count"}
        bridges: {$ref: "#/components/schemas/Count"}
        max_degree: {$ref: "#/components/schemas/Count"}
        worst: {$ref: "#/components/schemas/Worst"}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Worst:
      description: Each list has the largest number first.
      type: object
      required: [components, cut_vertices, bridges, max_degree]
      properties:
        components: {type: array, items: {$ref: "#/components/schemas/Component"}}
        cut_vertices: {type: array, items: {$ref: "#/components/schemas/CutVertex"}}
        bridges: {type: array, items: {$ref: "#/components/schemas/Bridge"}}
        max_degree: {type: array, items: {$ref: "#/components/schemas/Hub"}}
    Component:
      type: object
      required: [name, vertices]
      properties:
        name: {description: The bytewise first name in it., type: string}
        vertices: {$ref: "#/components/schemas/Count"}
    CutVertex:
      type: object
      required: [name, cuts_off]
      properties:
        name: {type: string}
        cuts_off: {description: "The vertices outside the largest piece left; in a mesh, the relays.", $ref: "#/components/schemas/Count"}
    Bridge:
      type: object
      required: [u, v, cuts_off]
      properties:
        u: {type: string}
        v: {type: string}
        cuts_off: {description: "The vertices outside the largest piece left; in a mesh, the relays.", $ref: "#/components/schemas/Count"}
    Hub:
      type: object
      required: [name, degree]
      properties:
        name: {type: string}
        degree: {$ref: "#/components/schemas/Count"}
    Impact:
      type: object
      required: [seq, in, total, cut_off, pairs]
      properties:
        seq: {$ref: "#/components/schemas/Count"}
        seqs: {$ref: "#/components/schemas/Seqs"}
        in: {$ref: "#/components/schemas/In"}
        weight_tolerance: {$ref: "#/components/schemas/Tolerance"}
        total: {description: On all pages together., $ref: "#/components/schemas/Count"}
        cut_off: {description: "The vertices that would lose touch with the largest piece left of their component, in bytewise order.", type: array, items: {type: string}}
        next: {$ref: "#/components/schemas/Next"}
        pairs: {type: array, items: {$ref: "#/components/schemas/Detour"}}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Detour:
      type: object
      required: [u, v, before, after]
      properties:
        u: {type: string}
        v: {type: string}
        before: {description: "Null if there is no path.", type: [number, "null"], minimum: 0}
        after: {description: "Null if there would be no path.", type: [number, "null"], minimum: 0}

    View:
      type: object
      required: [seq, vertices, spanner, rest, omitted_vertices, omitted_edges]
      properties:
        seq: {$ref: "#/components/schemas/Count"}
        vertices: {type: array, maxItems: 500, items: {type: string}}
        spanner: {description: The spanner's edges among them., type: array, items: {$ref: "#/components/schemas/ViewEdge"}}
        rest:
          description: The graph's other edges among them. Null if the server keeps no graph.
          type: [array, "null"]
          items: {$ref: "#/components/schemas/ViewEdge"}
        omitted_vertices: {description: Of the whole graph., $ref: "#/components/schemas/Count"}
        omitted_edges: {description: "Among these vertices, beyond the limit of 6,000.", $ref: "#/components/schemas/Count"}
        warnings: {$ref: "#/components/schemas/Warnings"}
    ViewEdge:
      description: Two indexes into vertices, and the weight.
      type: array
      minItems: 3
      maxItems: 3
      items: {type: number, minimum: 0}

    OverCap:
      type: object
      required: [seq, total, vertices]
      properties:
        seq: {$ref: "#/components/schemas/Count"}
        seqs: {$ref: "#/components/schemas/Seqs"}
        total: {description: On all pages together., $ref: "#/components/schemas/Count"}
        vertices: {type: array, items: {$ref: "#/components/schemas/Overloaded"}}
        next: {$ref: "#/components/schemas/Next"}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Overloaded:
      type: object
      required: [name, degree, max_degree]
      properties:
        name: {type: string}
        degree: {description: "In the spanner, or in the union of the shards' spanners.", $ref: "#/components/schemas/Count"}
        max_degree: {description: "Its own cap, or else the default.", type: integer, minimum: 1}

    Watches:
      type: object
      required: [seq, total, holding, watches]
      properties:
        seq: {description: "At which they were last judged, or 0. It can trail `min_seq`.", $ref: "#/components/schemas/Count"}
        total: {description: Listed or not., $ref: "#/components/schemas/Count"}
        holding: {description: "How many hold, listed or not.", $ref: "#/components/schemas/Count"}
        watches: {type: array, items: {$ref: "#/components/schemas/Watch"}}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Watch:
      type: object
      required: [name, u, v, in, above, holds]
      properties:
        name: {type: string}
        u: {type: string}
        v: {type: string}
        in: {$ref: "#/components/schemas/In"}
        above: {description: Null if it holds only while the two are not connected., type: [number, "null"], minimum: 0}
        holds: {description: Null until it has been judged., type: [boolean, "null"]}

    State: {type: string, enum: [recovering, running, standby, following, stopping, stopped]}
    Status:
      description: Seqs, edges, weights and lag are sums over the shards that the process holds.
      type: object
      required:
        [state, ready, kafka_reachable, writer, diff_topic, algorithm, seq, stretch, additive, graph_vertices, graph_edges, graph_weight,
         graph_pinned_edges, spanner_edges, spanner_weight, tidied, query_seq, lag, input, last_checkpoint, shards, partial, held]
      properties:
        state: {$ref: "#/components/schemas/State"}
        ready: {description: What /readyz says., type: boolean}
        kafka_reachable: {type: boolean}
        description: {description: "What the graph is, in plain text. The demo says here that its network is made up.", type: string}
        writer: {description: The name of this process in its diffs. Empty on a read replica., type: string}
        diff_topic: {type: string}
        algorithm: {type: string}
        emulator: {description: The spanner's edges need not be in the graph., type: boolean, default: false}
        ignore_weights: {description: The promise and all distances count hops., type: boolean, default: false}
        seq: {description: The last whole batch in the log., $ref: "#/components/schemas/Count"}
        stretch: {description: 0 until the first recovery has ended., type: number, minimum: 0}
        additive: {type: number, minimum: 0}
        slack: {description: "Of a mesh: how much longer than its stretch allows the route of one edge may be.", type: number, minimum: 0, default: 0}
        hops: {description: "Of a mesh: the most edges in such a route, or 0 for no limit.", type: integer, minimum: 0, default: 0}
        survive: {description: "Of a mesh: how many failures of vertices or zones leave each edge a route.", type: integer, minimum: 0, default: 0}
        graph_vertices: {$ref: "#/components/schemas/Count"}
        graph_edges: {$ref: "#/components/schemas/Count"}
        graph_weight: {description: 0 on a read replica., type: number, minimum: 0}
        graph_pinned_edges: {description: 0 on a read replica., $ref: "#/components/schemas/Count"}
        spanner_edges: {$ref: "#/components/schemas/Count"}
        spanner_weight: {type: number, minimum: 0}
        tidied: {description: The graph has not changed since the spanner was tidied., type: boolean}
        query_seq: {description: The last batch that queries see., $ref: "#/components/schemas/Count"}
        lag: {description: The sum of the lags in input., $ref: "#/components/schemas/Count"}
        input: {description: "On a read replica, the diff topic.", type: array, items: {$ref: "#/components/schemas/Progress"}}
        last_checkpoint:
          oneOf: [{$ref: "#/components/schemas/Checkpoint"}, {type: "null"}]
        checkpoint_error: {description: "Why the last attempt failed, if it did.", type: string}
        memory:
          description: How near a processor is to its memory limit. Absent on a read replica, and without a limit.
          type: object
          required: [limit_bytes, limit, used_bytes, shed]
          properties:
            limit_bytes: {$ref: "#/components/schemas/Count"}
            limit: {description: What sets it., type: string}
            used_bytes: {$ref: "#/components/schemas/Count"}
            shed: {description: The optional work that is switched off., type: array, items: {type: string}}
        waiting: {description: "On a read replica, the log that it has read to the end without finding a reset to go on from. On a processor, why its input waits for a schema. On either, a request that Kafka's ACLs refuse.", type: string}
        shards: {description: 0 until it is known., $ref: "#/components/schemas/Count"}
        partial: {description: "The process lacks a shard, so queries get a 421.", type: boolean}
        held: {description: Empty on a read replica., type: array, items: {$ref: "#/components/schemas/Held"}}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Progress:
      type: object
      required: [topic, partition, offset, lag]
      properties:
        topic: {type: string}
        partition: {$ref: "#/components/schemas/Count"}
        offset: {description: The next to be applied., $ref: "#/components/schemas/Count"}
        lag: {$ref: "#/components/schemas/Count"}
    Checkpoint:
      description: The newest sound checkpoint. Of several shards, that of the one whose newest is the oldest.
      type: object
      required: [seq, time]
      properties:
        seq: {$ref: "#/components/schemas/Count"}
        time: {type: string, format: date-time}
    Held:
      type: object
      required: [shard, role, state, seq, lag]
      properties:
        shard: {$ref: "#/components/schemas/Count"}
        role: {type: string, enum: [writer, standby]}
        state: {$ref: "#/components/schemas/State"}
        seq: {$ref: "#/components/schemas/Count"}
        lag: {$ref: "#/components/schemas/Count"}
