openapi: 3.1.0
info:
  title: livefetch routes
  version: 0.1.0
servers:
  - url: http://localhost:8080
security:
  - token: []
  - {}

paths:
  /v1/mutations:
    post:
      operationId: sendMutation
      summary: Produces a mutation to Kafka, and waits for its result
      parameters:
        - $ref: "#/components/parameters/store"
        - {name: wait, in: query, schema: {type: boolean, default: true}}
        - {name: traceparent, in: header, schema: {type: string}}
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: json/mutation.schema.json}}
          application/x-ndjson: {schema: {type: string, description: One mutation on each line.}}
      responses:
        "200":
          description: Applied. For JSON Lines, an answer on each line, whatever its status.
          content:
            application/json: {schema: {$ref: json/result.schema.json}}
            application/x-ndjson: {schema: {type: string}}
        "202": {$ref: "#/components/responses/pending"}
        "403":
          description: Rejected by the rules of the token's roles. A token that cannot write in the store at all gets a problem.
          content:
            application/json: {schema: {$ref: json/result.schema.json}}
            application/problem+json: {schema: {$ref: json/problem.schema.json}}
        "409":
          description: Rejected for a conflict or a failed precondition.
          content: {application/json: {schema: {$ref: json/result.schema.json}}}
        "422":
          description: Rejected for another cause.
          content: {application/json: {schema: {$ref: json/result.schema.json}}}
        default: {$ref: "#/components/responses/problem"}
  /v1/mutations/{id}:
    get:
      operationId: getResult
      summary: A mutation's first result
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/store"
        - {name: actor, in: query, description: The end user whose id it is. An end user needs none., schema: {type: string}}
      responses:
        "200":
          description: The result.
          content: {application/json: {schema: {$ref: json/result.schema.json}}}
        default: {$ref: "#/components/responses/problem"}
  /v1/fetch:
    post:
      operationId: fetch
      summary: Runs a fetch request
      parameters: [{$ref: "#/components/parameters/store"}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: json/fetch-request.schema.json}}}
      responses:
        "200":
          description: One page.
          content: {application/json: {schema: {$ref: json/fetch-reply.schema.json}}}
        default: {$ref: "#/components/responses/problem"}
  /v1/objects/{entity}/{id}:
    get:
      operationId: getObject
      summary: An object, now or in the past
      parameters:
        - $ref: "#/components/parameters/entity"
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/store"
        - {name: asOf, in: query, description: A seq or a timestamp., schema: {type: string}}
      responses:
        "200":
          description: The object.
          content: {application/json: {schema: {$ref: "json/common.schema.json#/$defs/object"}}}
        default: {$ref: "#/components/responses/problem"}
  /v1/objects/{entity}/{id}/history:
    get:
      operationId: getHistory
      summary: An object's changes
      parameters:
        - $ref: "#/components/parameters/entity"
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/store"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/batchSize"
      responses:
        "200": {$ref: "#/components/responses/events"}
        default: {$ref: "#/components/responses/problem"}
  /v1/events:
    get:
      operationId: getEvents
      summary: A store's log
      parameters:
        - $ref: "#/components/parameters/store"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/batchSize"
      responses:
        "200": {$ref: "#/components/responses/events"}
        default: {$ref: "#/components/responses/problem"}
  /v1/rejections:
    get:
      operationId: getRejections
      summary: Up to 50 recent rejections
      parameters: [{$ref: "#/components/parameters/store"}]
      responses:
        "200":
          description: Newest first.
          content:
            application/json:
              schema:
                type: object
                required: [rejections]
                properties:
                  rejections:
                    type: array
                    items:
                      type: object
                      required: [id, time, error]
                      properties:
                        id: {type: string}
                        time: {type: string, format: date-time}
                        actor: {type: string}
                        origin:
                          type: object
                          description: Where a source has read the record.
                          required: [source, topic, partition, offset]
                          properties: {source: {type: string}, topic: {type: string}, partition: {type: integer}, offset: {type: integer}}
                        erased: {const: true, description: "It is from before an erasure in its store, and shows no message and no excerpt."}
                        error:
                          anyOf:
                            - $ref: "json/common.schema.json#/$defs/error"
                            - {type: object, required: [code], properties: {code: {type: string}, op: {type: integer}}}
                        excerpt: {type: string, description: The record's start. Only for a caller who may read every store.}
                        record: {type: string, description: "Its place in the rejected topic, if it can be tried afresh."}
                        applied: {const: true, description: A retry has applied it since.}
        default: {$ref: "#/components/responses/problem"}
  /v1/rejections/{record}/retry:
    post:
      operationId: retryRejection
      summary: Tries a rejected mutation afresh, with its own id, actor and claims
      parameters:
        - {name: record, in: path, required: true, description: The record of a listed rejection., schema: {type: string}}
        - $ref: "#/components/parameters/store"
      responses:
        "200":
          description: Applied, now or before.
          content: {application/json: {schema: {$ref: json/result.schema.json}}}
        "202": {$ref: "#/components/responses/pending"}
        "409":
          description: Rejected again, for a conflict or a failed precondition.
          content: {application/json: {schema: {$ref: json/result.schema.json}}}
        "422":
          description: Rejected again, for another cause.
          content: {application/json: {schema: {$ref: json/result.schema.json}}}
        default: {$ref: "#/components/responses/problem"}
  /v1/model:
    get:
      operationId: getModel
      summary: The deployed model
      responses:
        "200":
          description: The model, in the form of its file.
          content: {application/json: {schema: {$ref: json/model.schema.json}}}
        default: {$ref: "#/components/responses/problem"}
  /v1/stores:
    get:
      operationId: listStores
      summary: The stores that the caller may read, in order of name
      parameters:
        - {name: store, in: query, description: Only this one., schema: {type: string}}
        - {name: after, in: query, description: The next of the page before., schema: {type: string}}
        - $ref: "#/components/parameters/batchSize"
      responses:
        "200":
          description: One page. A store is listed from its first change on.
          content:
            application/json:
              schema:
                type: object
                required: [stores]
                properties:
                  stores:
                    type: array
                    items:
                      type: object
                      required: [store, seq]
                      properties: {store: {type: string}, seq: {type: integer}}
                  next: {type: string}
        default: {$ref: "#/components/responses/problem"}
  /v1/status:
    get:
      operationId: getStatus
      summary: The partitions, sources, fills and problems of the whole deployment
      responses:
        "200":
          description: What a server that is down would have told is left out.
          content:
            application/json:
              schema:
                type: object
                required: [name, status, partitions, filling, maintenanceSeconds, problems, warnings]
                properties:
                  name: {type: string}
                  status: {enum: [UP, DOWN], description: UP while there are no problems.}
                  partitions:
                    type: array
                    items:
                      type: object
                      required: [partition]
                      properties:
                        partition: {type: integer}
                        owner: {type: string, description: The process that reads it.}
                        offset: {type: integer, description: The next record to apply.}
                        endOffset: {type: integer}
                        lag: {type: integer}
                        unfilledStores: {type: integer, description: Stores that wait for a view's first change sets.}
                        deferredMutations: {type: integer, description: Mutations that wait for those.}
                  sources:
                    type: array
                    items:
                      type: object
                      required: [name, topic, state, lag, waiting, rejected]
                      properties:
                        name: {type: string}
                        topic: {type: string}
                        state: {enum: [running, no-topic, stopped]}
                        lag: {type: integer, description: The offsets of its topic that have not reached a writer.}
                        waiting: {type: integer, description: Its records that wait for other objects.}
                        waitingBecause: {type: string, description: Why one of them does.}
                        rejected: {type: integer, description: Its records that have ever been rejected.}
                  filling: {type: array, description: The views that are being filled., items: {type: string}}
                  maintenanceSeconds: {type: integer, description: "The age of the oldest migration, index build, verify or rebuild."}
                  problems: {type: array, items: {type: string}}
                  warnings: {type: array, description: Those of the views., items: {type: string}}
        default: {$ref: "#/components/responses/problem"}
  /v1/views:
    get:
      operationId: listViews
      summary: The deployed views
      responses:
        "200":
          description: Every view.
          content:
            application/json:
              schema:
                type: object
                required: [views]
                properties:
                  views: {type: array, items: {$ref: "#/components/schemas/deployedView"}}
                  overridden:
                    type: object
                    description: The views of this process's model file that are deployed otherwise or were dropped, each as the file has it.
                    additionalProperties: {$ref: json/view.schema.json}
        default: {$ref: "#/components/responses/problem"}
  /v1/views/{view}:
    parameters: [{$ref: "#/components/parameters/view"}]
    get:
      operationId: getSnapshot
      summary: One instance of a view, or a window of it
      parameters:
        - $ref: "#/components/parameters/store"
        - $ref: "#/components/parameters/variables"
        - $ref: "#/components/parameters/windowOffset"
        - $ref: "#/components/parameters/windowLimit"
        - $ref: "#/components/parameters/around"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/windowAfter"
      responses:
        "200":
          description: The snapshot.
          content: {application/json: {schema: {$ref: json/snapshot.schema.json}}}
        default: {$ref: "#/components/responses/problem"}
    put:
      operationId: defineView
      summary: Defines a view
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: json/view.schema.json}}}
      responses:
        "200":
          description: The view.
          content: {application/json: {schema: {$ref: "#/components/schemas/deployedView"}}}
        default: {$ref: "#/components/responses/problem"}
    delete:
      operationId: dropView
      summary: Drops a view
      responses:
        "204": {description: Dropped.}
        default: {$ref: "#/components/responses/problem"}
  /v1/views/{view}/stream:
    get:
      operationId: followView
      summary: Follows one instance of a view, or a window of it
      parameters:
        - $ref: "#/components/parameters/view"
        - $ref: "#/components/parameters/store"
        - $ref: "#/components/parameters/variables"
        - $ref: "#/components/parameters/windowOffset"
        - $ref: "#/components/parameters/windowLimit"
        - $ref: "#/components/parameters/around"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/windowAfter"
        - {name: Last-Event-ID, in: header, schema: {type: string}}
      responses:
        "200":
          description: A snapshot event, and then a changes event for each part of each change set. An error event ends a list that a rule has come to forbid.
          content: {text/event-stream: {schema: {type: string}}}
        default: {$ref: "#/components/responses/problem"}
  /v1/live:
    get:
      operationId: openSocket
      summary: A WebSocket that carries any number of lists
      description: The client sends json/socket-request.schema.json, and the service json/socket-message.schema.json. The token may come as the first message.
      security: []
      responses:
        "101": {description: The socket is open.}
        default: {$ref: "#/components/responses/problem"}
  /health/liveness:
    get:
      operationId: liveness
      summary: Whether the process runs
      security: []
      responses:
        "200": {$ref: "#/components/responses/health"}
  /health/readiness:
    get:
      operationId: readiness
      summary: Whether both servers answer and every owned partition runs
      security: []
      responses:
        "200": {$ref: "#/components/responses/health"}
        "503": {$ref: "#/components/responses/health"}
  /health/reads:
    get:
      operationId: readability
      summary: Whether this process can answer fetches and snapshots, whatever the state of Kafka
      security: []
      responses:
        "200": {$ref: "#/components/responses/health"}
        "503": {$ref: "#/components/responses/health"}
  /prometheus:
    get:
      operationId: metrics
      summary: Metrics
      security: []
      responses:
        "200":
          description: Prometheus's text format.
          content: {text/plain: {schema: {type: string}}}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: An API token or a JWT. Needed once either is configured.}
  parameters:
    store: {name: store, in: query, schema: {type: string, default: default}}
    id: {name: id, in: path, required: true, schema: {type: string}}
    entity: {name: entity, in: path, required: true, schema: {type: string}}
    view: {name: view, in: path, required: true, schema: {type: string}}
    after: {name: after, in: query, description: "A seq, or the next of the page before.", schema: {type: string}}
    batchSize: {name: batchSize, in: query, schema: {type: integer, default: 1000}}
    windowOffset: {name: offset, in: query, description: The rows before a window., schema: {type: integer, minimum: 0}}
    windowLimit: {name: limit, in: query, description: "The size of a window. Default: the limit window-rows.", schema: {type: integer, minimum: 0}}
    around: {name: around, in: query, description: The id of the row that a window follows., schema: {type: string}}
    before: {name: before, in: query, description: The rows to show before that row., schema: {type: integer, minimum: 0, default: 0}}
    windowAfter: {name: after, in: query, description: The rows to show after that row., schema: {type: integer, minimum: 0, default: 0}}
    variables:
      name: variables
      in: query
      description: A family's variables, each as var.NAME=VALUE.
      style: form
      explode: true
      schema: {type: object, additionalProperties: {type: string}}
  responses:
    pending:
      description: Kafka has the mutation, and its result is not yet known.
      content:
        application/json:
          schema:
            type: object
            required: [id, store, status]
            properties: {id: {type: string}, store: {type: string}, status: {const: pending}}
    problem:
      description: The request failed. A 503 is worth a retry.
      content: {application/problem+json: {schema: {$ref: json/problem.schema.json}}}
    events:
      description: One page, oldest first.
      content:
        application/json:
          schema:
            type: object
            required: [events]
            properties:
              events:
                type: array
                items: {oneOf: [{$ref: json/object-change.schema.json}, {$ref: json/link-change.schema.json}]}
              next: {type: string}
    health:
      description: The process's state.
      content:
        application/json:
          schema:
            type: object
            required: [status]
            properties:
              status: {enum: [UP, DOWN]}
              partitions: {type: array, items: {type: integer}}
              problems: {type: array, items: {type: string}}
  schemas:
    deployedView:
      type: object
      required: [name, epoch, topic, variables, definition]
      properties:
        name: {type: string}
        epoch: {type: integer}
        topic: {type: string}
        variables: {type: object, description: Each variable's type., additionalProperties: {type: string}}
        definition: {$ref: json/view.schema.json}
        warnings: {type: array, description: Why this view would be refused if it were new., items: {type: string}}
