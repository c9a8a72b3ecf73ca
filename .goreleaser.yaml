# "make dist" builds these from any commit. CONTRIBUTING.md says how to release a tag.
version: 2
project_name: spanstream

before:
  hooks: [scripts/release-files.sh bin/release]

builds:
  - &build
    id: linux-amd64
    main: ./cmd/streamer
    binary: streamer
    targets: [linux_amd64]
    env: [CGO_ENABLED=0]
    flags: [-trimpath]
    ldflags: ["-s -w -X github.com/spanstream/spanstream/internal/buildinfo.release=v{{ .Version }}"]
  - <<: *build
    id: others
    targets: [linux_arm64, darwin_amd64, darwin_arm64]
    skip: '{{ isEnvSet "ONLY_LINUX_AMD64" }}'

archives:
  - formats: [tar.gz]
    wrap_in_directory: true
    files:
      - LICENSE
      - README.md
      - CONTRIBUTING.md
      - docs
      - deploy
      - {src: bin/release/THIRD_PARTY_LICENSES, strip_parent: true, dst: .}
      - {src: bin/release/completions, dst: completions}

nfpms:
  - formats: [deb]
    file_name_template: "{{ .ConventionalFileName }}"
    maintainer: '{{ envOrDefault "DEB_MAINTAINER" "spanstream maintainers <root@localhost>" }}'
    section: net
    license: Apache-2.0
    description: |-
      sparse backbone of a graph that changes through Kafka
      It reads edge inserts and deletes, maintains a spanner and a distance oracle,
      publishes the spanner's changes, and answers queries over HTTP.
    dependencies: [passwd, init-system-helpers]
    recommends: [ca-certificates]
    contents:
      - {src: deploy/debian/spanstream.service, dst: /lib/systemd/system/spanstream.service}
      - {src: deploy/debian/streamer.yml, dst: /etc/spanstream/streamer.yml, type: config}
      - {src: deploy/debian/environment, dst: /etc/spanstream/environment, type: config, file_info: {mode: 0600}}
      - {src: bin/release/completions/streamer.bash, dst: /usr/share/bash-completion/completions/streamer}
      - {src: bin/release/completions/_streamer, dst: /usr/share/zsh/vendor-completions/_streamer}
      - {src: bin/release/completions/streamer.fish, dst: /usr/share/fish/vendor_completions.d/streamer.fish}
      - {src: deploy/prometheus/alerts.yml, dst: /usr/share/spanstream/alerts.yml}
      - {src: deploy/grafana/dashboards/spanstream.json, dst: /usr/share/spanstream/dashboard.json}
      - {src: LICENSE, dst: /usr/share/doc/spanstream/copyright}
      - {src: bin/release/THIRD_PARTY_LICENSES, dst: /usr/share/doc/spanstream/THIRD_PARTY_LICENSES}
      - {src: README.md, dst: /usr/share/doc/spanstream/README.md}
      - {src: docs, dst: /usr/share/doc/spanstream/docs}
    scripts:
      postinstall: deploy/debian/postinst
      preremove: deploy/debian/prerm
      postremove: deploy/debian/postrm

checksum:
  name_template: SHA256SUMS

snapshot:
  # dpkg sorts these by time, and before the next release.
  version_template: "{{ incpatch .Version }}-dev.{{ .Timestamp }}"

release:
  draft: true
