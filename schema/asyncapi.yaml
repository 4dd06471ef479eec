asyncapi: 3.0.0
info:
  title: livefetch topics
  version: 0.1.0
  description: Read with isolation.level=read_committed, and ignore fields that you do not know.
defaultContentType: application/json

channels:
  mutations:
    address: "{name}.mutations"
    parameters: {name: {$ref: "#/components/parameters/name"}}
    messages:
      record:
        summary: The store field chooses the store, and the key never does. The same name as the key keeps its order.
        headers:
          type: object
          properties:
            traceparent: {type: string}
            livefetch-correlation: {type: string, description: The result carries it back.}
            livefetch-actor: {type: string, description: Who sent it. The log keeps it as the actor.}
            livefetch-roles: {type: string, description: "A JSON array. With it, the writer applies the rules of those roles and of signed-in."}
            livefetch-claims: {type: string, description: "A JSON object, for rules and commands to read."}
        payload: {$ref: json/mutation.schema.json}
      sourceRecord:
        summary: A record that a source has read, with its own key and value. Only livefetch produces these.
        contentType: application/octet-stream
        headers:
          type: object
          required: [livefetch-source]
          properties:
            livefetch-source: {type: string, description: "A JSON object, with the source, topic, partition and offset."}
  results:
    address: "{name}.results"
    parameters: {name: {$ref: "#/components/parameters/name"}}
    messages:
      record:
        summary: One for every record read, keyed by the mutation's id.
        headers: {$ref: "#/components/schemas/headers"}
        payload: {$ref: json/result.schema.json}
  rejected:
    address: "{name}.rejected"
    parameters: {name: {$ref: "#/components/parameters/name"}}
    messages:
      record:
        summary: The original key and bytes of a rejected record. The origin of a source's record is its place in that source's topic.
        contentType: application/octet-stream
        headers:
          allOf:
            - $ref: "#/components/schemas/headers"
            - required:
                - livefetch-error
                - livefetch-error-code
                - livefetch-store
                - livefetch-mutation
                - livefetch-origin-topic
                - livefetch-origin-partition
                - livefetch-origin-offset
  objects:
    address: "{name}.objects.{entity}"
    parameters:
      name: {$ref: "#/components/parameters/name"}
      entity: {description: A root entity.}
    messages:
      record:
        summary: Keyed by store and id, and compacted. A tombstone follows each delete.
        headers: {$ref: "#/components/schemas/headers"}
        payload: {$ref: json/object-change.schema.json}
  links:
    address: "{name}.links.{entity}.{relationship}"
    parameters:
      name: {$ref: "#/components/parameters/name"}
      entity: {description: The side whose Entity.relationship sorts first.}
      relationship: {description: Its many-to-many relationship.}
    messages:
      record:
        summary: Keyed by store and both ids, and compacted. A tombstone follows each unlink.
        headers: {$ref: "#/components/schemas/headers"}
        payload: {$ref: json/link-change.schema.json}
  views:
    address: "{name}.views.{view}"
    parameters:
      name: {$ref: "#/components/parameters/name"}
      view: {description: The view's name.}
    messages:
      record:
        summary: Keyed by the instance.
        headers: {$ref: "#/components/schemas/headers"}
        payload: {$ref: json/change-set.schema.json}
  erasures:
    address: "{name}.erasures"
    parameters: {name: {$ref: "#/components/parameters/name"}}
    messages:
      record:
        summary: Keyed by store, root entity and id, and compacted. Never delete from it, since a recovery reads it.
        headers: {$ref: "#/components/schemas/headers"}
        payload: {$ref: json/erasure.schema.json}

operations:
  applyMutations: {action: receive, channel: {$ref: "#/channels/mutations"}}
  publishResults: {action: send, channel: {$ref: "#/channels/results"}}
  publishRejected: {action: send, channel: {$ref: "#/channels/rejected"}}
  publishObjectChanges: {action: send, channel: {$ref: "#/channels/objects"}}
  publishLinkChanges: {action: send, channel: {$ref: "#/channels/links"}}
  publishChangeSets: {action: send, channel: {$ref: "#/channels/views"}}
  publishErasures: {action: send, channel: {$ref: "#/channels/erasures"}}

components:
  parameters:
    name: {description: The model's name.}
  schemas:
    headers:
      type: object
      required: [ce_specversion, ce_id, ce_source, ce_type, ce_time, content-type]
      properties:
        ce_specversion: {const: "1.0"}
        ce_id: {type: string}
        ce_source: {type: string}
        ce_type:
          enum: [dev.livefetch.result, dev.livefetch.rejected, dev.livefetch.object, dev.livefetch.link, dev.livefetch.changes, dev.livefetch.erasure]
        ce_time: {type: string, format: date-time}
        content-type: {type: string}
        traceparent: {type: string, description: "The mutation's, if it had one."}
      patternProperties:
        "^livefetch-": {type: string}
