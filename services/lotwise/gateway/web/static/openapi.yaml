openapi: 3.1.0
info:
  title: Lotwise
  version: "1"
  description: Plans, releases and the live schedule. Every error answers with an Error object.
servers: [{url: /api/v1}]
security: [{token: []}]
paths:
  /openapi.json:
    get: {summary: This document, security: [], responses: {"200": {description: OpenAPI 3.1}}}
  /plant.schema.json:
    get: {summary: The plant file's JSON Schema, security: [], responses: {"200": {description: The schema}}}
  /account:
    get:
      summary: Whose token this is
      responses:
        "200":
          description: The account
          content:
            application/json:
              schema:
                type: object
                required: [name, roles, may_plan]
                properties: {name: {type: string}, roles: {type: array, items: {type: string}}, may_plan: {type: boolean}}
        default: &error {$ref: "#/components/responses/Error"}
  /plants:
    get:
      summary: The plants that have a released plan
      description: "Roles: operator, planner."
      responses:
        "200":
          description: Their names
          content:
            application/json:
              schema: {type: object, required: [plants], properties: {plants: {type: array, items: {type: string}}}}
        default: *error
  /plants/{plant}/schedule:
    parameters: &plant [{name: plant, in: path, required: true, schema: {type: string}}]
    get:
      summary: The current schedule
      description: "Roles: operator, planner."
      parameters: [{name: format, in: query, schema: {enum: [json, xlsx, csv], default: json}}]
      responses:
        "200":
          description: A schedule file with revision, events_applied, alerts and lags, or its export
          content: {application/json: {schema: {$ref: "#/components/schemas/Schedule"}}}
        default: *error
  /plants/{plant}/revisions:
    parameters: *plant
    get:
      summary: The current schedule, and then every revision with no gap
      description: "Server-sent events: one `state`, then a `revision` for each, as on NATS. The `state` comes again when it turns stale or current. Roles: operator, planner."
      parameters:
        - {name: brief, in: query, description: Only the revision numbers, schema: {type: boolean, default: false}}
      responses:
        "200": {description: The stream, content: {text/event-stream: {}}}
        default: *error
  /plants/{plant}/board:
    parameters: *plant
    get:
      summary: What the board draws
      description: "Its content follows the board, so build on /schedule instead. Roles: operator, planner."
      responses: {"200": {description: The view}, default: *error}
  /plants/{plant}/risk:
    parameters: *plant
    get:
      summary: The risk of the live state, at most two minutes old
      description: "What `lotwise risk --json` prints, with the `revision` that it is for. Roles: operator, planner."
      responses: {"200": {description: The risk}, default: *error}
  /plants/{plant}/file:
    parameters: *plant
    get:
      summary: The plant file of the current release
      description: "Roles: operator, planner."
      responses: {"200": {description: The plant}, default: *error}
  /plants/{plant}/events:
    parameters: *plant
    post:
      summary: Report events
      description: >-
        One event, a list, or one on each line; plain or as CloudEvents, which are identified by
        `source` and `id` together. They are on disk when this answers, and are then judged like those on NATS. Sending them again is safe. Role: mes, for this plant.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf: [{$ref: "#/components/schemas/Event"}, {type: array, maxItems: 10000, items: {$ref: "#/components/schemas/Event"}}]
          application/x-ndjson: {}
          application/cloudevents+json: {}
          application/cloudevents-batch+json: {}
      responses:
        "202":
          description: Stored
          content: {application/json: {schema: {type: object, required: [stored], properties: {stored: {type: integer}}}}}
        default: *error
  /uploads:
    post:
      summary: Read and check plant files of any form
      description: "Nothing is stored. Role: planner."
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [plant]
              properties:
                plant: {description: "One file, or the CSV files of a folder", type: array, items: {type: string, format: binary}}
                orders: {description: Replaces the plant's orders, type: string, format: binary}
      responses:
        "200":
          description: The plant as JSON, and what was assumed in reading it
          content:
            application/json:
              schema:
                type: object
                required: [plant, notices]
                properties: {plant: {type: object}, notices: {type: array, items: {type: string}}}
        default: *error
  /plans:
    post:
      summary: Plan or replan a plant
      description: >-
        Each line of the answer is an iteration, with a `schedule` if it is the best plan so far. In a replan
        it then has `difference` and `warnings` too. The last line is `{"done": true}` or an Error with a `status`.
        While there is no line, a space comes every two seconds, so lines may start with spaces. Disconnecting stops the search. Role: planner.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [plant]
              properties:
                plant: {type: object}
                time_limit_s: {type: integer, default: 30}
                objective: {enum: [makespan, tardiness], description: By default the plant's}
                method: {enum: [auto, ssg], default: auto}
                seed: {type: integer, minimum: 0, default: 0}
                replan: {type: boolean, default: false, description: Start from the live state}
                freeze_s: {type: integer, default: 14400}
      responses:
        "200": {description: The iterations, content: {application/x-ndjson: {}}}
        default: *error
  /releases:
    post:
      summary: Release a plan to the floor
      description: "Role: planner."
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [plant, schedule]
              properties:
                plant: {type: object}
                schedule: {$ref: "#/components/schemas/Schedule"}
                estimator: {enum: [weighted, paper], default: weighted}
                hold: {enum: [priced, always, never], description: "By default priced, and always with the paper's estimator"}
                force: {type: boolean, default: false, description: Even if the release in the schedule's based_on has been replaced}
      responses:
        "201":
          description: The floor has it
          content:
            application/json:
              schema:
                type: object
                required: [plant, revision, release, released_by]
                properties:
                  plant: {type: string}
                  revision: {type: integer}
                  release: {type: string}
                  released_by: {type: string}
                  end: {type: string, description: Of all work under the floor's events}
                  late_orders: {type: object, additionalProperties: {type: integer}, description: Seconds late by order}
                  warnings: {type: array, items: {type: string}}
        default: *error
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  responses:
    Error:
      description: >-
        401 no or wrong token, 403 not this role's, 404 no such plant or route, 405 not this route's method,
        409 invalid or impossible plan, 413 too large, 422 bad input, 429 busy, 500 an internal error, 503 a service is away.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error: {type: string}
              mistakes: {type: array, items: {type: object, properties: {place: {type: string}, advice: {type: string}}}}
  schemas:
    Schedule:
      type: object
      required: [format, operations]
      properties:
        format: {const: 1}
        revision: {type: integer}
        events_applied: {type: integer}
        stale: {type: string, description: "Only if the live schedule may be out of date: why"}
        makespan_s: {type: integer}
        based_on: {type: object, properties: {release: {type: string}, revision: {type: integer}}}
        alerts: {type: array, items: {type: object, required: [kind, message]}}
        lags: {type: array, items: {type: object, required: [order, from, to, planned_s, current_s]}}
        reasons: {type: array, items: {type: object, required: [order, step, reason]}}
        rescheduling: {type: object, required: [hold, estimator, released]}
        operations: {type: array, items: {type: object, required: [order, step, machine, start, end, lots]}}
    Event:
      type: object
      required: [id, type, time]
      properties:
        id: {type: string}
        type: {enum: [lot-completed, pieces-booked, operation-started, machine-down, machine-up, reversed, tick]}
        time: {type: string}
        order: {type: string}
        step: {type: string}
        lot: {type: integer, minimum: 1}
        good: {type: integer, minimum: 0}
        scrap: {type: integer, minimum: 0}
        started: {type: string}
        machine: {type: string}
        until: {type: string}
        event: {type: string}
        event_source: {type: string, description: "The CloudEvents source of the event to reverse, or empty for a plain event"}
        final: {type: boolean}
