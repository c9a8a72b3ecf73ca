FROM golang:1.26.8-alpine3.24 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
# What "streamer version" says; the build has no .git to tell it.
ARG VERSION
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-X github.com/spanstream/spanstream/internal/buildinfo.release=$VERSION" -o /out/streamer ./cmd/streamer

FROM alpine:3.24.2
# A new volume takes its owner from the folder that it is mounted on.
RUN adduser -D -H -u 10001 streamer && mkdir -p /var/lib/spanstream && chown streamer /var/lib/spanstream
COPY --from=build /out/streamer /usr/local/bin/streamer
USER 10001
ENV STREAMER_STATE_DIR=/var/lib/spanstream STREAMER_LISTEN=0.0.0.0:8080
VOLUME /var/lib/spanstream
EXPOSE 8080
ENTRYPOINT ["streamer"]
CMD ["run"]
