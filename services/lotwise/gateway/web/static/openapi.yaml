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
  /template.xlsx:
    get: {summary: A workbook with a small synthetic plant that starts now, security: [], responses: {"200": {description: The workbook}}}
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
                properties:
                  name: {type: string}
                  roles: &texts {type: array, items: {type: string}}
                  may_plan: {type: boolean}
                  may_book: {type: boolean}
                  may_report_breakdowns: {type: boolean}
                  plant: {type: [string, "null"], description: The one plant of an MES or a tablet}
        default: &error {$ref: "#/components/responses/Error"}
  /plants:
    get:
      summary: The plants that have a released plan
      description: "Roles: operator, tablet, planner."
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
      description: "Roles: operator, tablet, planner."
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
      description: "Server-sent events: one `state`, then a `revision` for each, as on NATS. The `state` comes again when it turns stale or current. Roles: operator, tablet, planner."
      parameters:
        - {name: brief, in: query, description: Only the revision numbers, schema: {type: boolean, default: false}}
      responses:
        "200": {description: The stream, content: {text/event-stream: {}}}
        default: *error
  /plants/{plant}/board:
    parameters: *plant
    get:
      summary: What the board draws
      description: "Its content follows the board, so build on /schedule instead. It has an ETag. Roles: operator, tablet, planner."
      responses:
        "200":
          description: The view. Its times are seconds from the plant's start.
          content:
            application/json:
              schema:
                type: object
                properties:
                  centers: {type: array, items: {type: object, properties: {holds: {type: number, description: Only of a chamber}}}}
                  operations:
                    type: array
                    items:
                      type: object
                      properties:
                        runs_on: {const: true, description: Its lots do not pause when the shift ends}
                        space: {type: number, description: What one piece takes of a chamber}
                        cycles: {type: object, description: Its cycle in each chamber that can do it}
                  loads: {type: array, description: "The use of carriers, storages and pools over time"}
                  firings: {type: array, description: "The chambers' loads, by machine and start", items: {$ref: "#/components/schemas/Firing"}}
        "304": {description: It is as in If-None-Match}
        default: *error
  /plants/{plant}/risk:
    parameters: *plant
    get:
      summary: The risk of the live state, at most two minutes old
      description: "What `lotwise risk --json` prints, with the `release` and `revision` that it is for, and each order's `forecast_end_s` in that revision. Roles: operator, tablet, planner."
      parameters:
        - {name: wait, in: query, schema: {type: boolean, default: true}}
        - {name: renew, in: query, description: Work it out again as soon as the simulator has had a rest, schema: {type: boolean, default: false}}
      responses: {"200": {description: The risk}, "202": {description: "With wait=false, it is being worked out; ask again"}, default: *error}
  /plants/{plant}/file:
    parameters: *plant
    get:
      summary: The plant file of the current release
      description: "Roles: operator, tablet, planner."
      responses: {"200": {description: The plant}, default: *error}
  /plants/{plant}/events:
    parameters: *plant
    post:
      summary: Report events
      description: >-
        One event, a list, or one on each line; plain or as CloudEvents, which are identified by
        `source` and `id` together. They are on disk when this answers, and are then judged like those on NATS. Sending them again is safe.
        Roles: mes or tablet, for this plant; planner, for machine-down and machine-up alone.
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
  /plants/{plant}/rejections:
    parameters: *plant
    get:
      summary: The latest 50 rejected events, newest first
      description: "As on the subject `rejected`. Roles: operator, tablet, planner."
      responses:
        "200":
          description: Each with its `id` and `reason`
          content: {application/json: {schema: {type: object, required: [rejections], properties: {rejections: {type: array, items: {type: object}}}}}}
        default: *error
  /plants/{plant}/draft:
    parameters: *plant
    post:
      summary: The released plant with edits
      description: "Nothing is stored. An edit that has a `problem` is left out. Role: planner."
      parameters: [{name: format, in: query, schema: {enum: [json, xlsx], default: json}}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                edits: &edits {type: array, maxItems: 200, items: {$ref: "#/components/schemas/Edit"}}
      responses:
        "200": {description: "The draft, or its plant as a workbook", content: {application/json: {schema: {$ref: "#/components/schemas/Draft"}}}}
        default: *error
  /plants/{plant}/preview:
    parameters: *plant
    post:
      summary: A replan for those edits at once, with next to no search
      description: >-
        The draft, with `schedule`, `difference` and `warnings` as in /plans. If no plan is found at once, there is no
        `schedule`. It answers 422 if an edit has a problem, and 409 if it overwrites another release or no plan can exist. Role: planner.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, properties: {edits: *edits, freeze_s: {type: integer, default: 14400}}}
      responses:
        "200": {description: The draft and its plan, content: {application/json: {schema: {$ref: "#/components/schemas/Draft"}}}}
        default: *error
  /plants/{plant}/quotes:
    parameters: *plant
    post:
      summary: The earliest date for a new order that moves no other
      description: "What `lotwise quote --json` prints, for the live state, with `warnings`. Nothing is stored. Role: planner."
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [product, quantity]
              properties:
                product: {type: string}
                quantity: {type: integer, minimum: 1}
                id: {type: string}
                release: {type: string, description: When its material is there}
                traits: {type: object}
                runs: {type: integer, minimum: 0, default: 100, description: Simulations for the likely and the safe date}
                seed: {type: integer, minimum: 0, default: 0}
      responses: {"200": {description: The quote}, default: *error}
  /plants/{plant}/explanation:
    parameters: *plant
    get:
      summary: Why orders end when they do
      description: "What `lotwise explain --json` prints, for the live state. The cause `load` is a lot's wait for the last lot of its load. Role: planner."
      parameters:
        - {name: order, in: query, description: "Once for each; by default, the one that ends last", schema: *texts}
      responses: {"200": {description: The explanation}, default: *error}
  /plants/{plant}/what-if:
    parameters: *plant
    post:
      summary: Compare the released plant with changed ones
      description: "What `lotwise what-if --json` prints, from the live state. Role: planner."
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [variants]
              properties:
                variants:
                  type: array
                  minItems: 1
                  maxItems: 50
                  items:
                    type: object
                    properties:
                      name: {type: string}
                      edits: *edits
                      set: {type: array, items: {type: string}, description: "As for --set, such as carriers.rack.count=+8"}
                      add: {type: array, items: {type: string}, description: As for --add}
                time_limit_s: {type: integer, default: 30, description: For all together}
                seed: {type: integer, minimum: 0, default: 0}
      responses: {"200": {description: The comparison}, default: *error}
  /plants/{plant}/releases:
    parameters: *plant
    get:
      summary: The latest 100 releases, newest first
      description: "Roles: operator, tablet, planner."
      responses:
        "200":
          description: Who released what
          content:
            application/json:
              schema:
                type: object
                required: [releases]
                properties:
                  releases:
                    type: array
                    items:
                      type: object
                      required: [release, released_at]
                      properties:
                        release: {type: string}
                        released_at: {type: string}
                        released_by: {type: string}
                        orders: {type: integer}
                        end: {type: string}
                        changes: {type: array, items: {type: string}, description: "To the plant, against the release before"}
        default: *error
  /plants/{plant}/releases/{release}:
    parameters:
      - {name: plant, in: path, required: true, schema: {type: string}}
      - {name: release, in: path, required: true, schema: {type: string}}
    get:
      summary: An earlier release, to go back to
      description: >-
        Post it to /releases as it is; that is refused if yet another release has come first. `changes` says what it
        would change in the plant, and `drops` has the running orders that it lacks. Roles: operator, tablet, planner.
      responses: {"200": {description: "Its plant, schedule, estimator and hold"}, default: *error}
  /order-lists:
    post:
      summary: Read an ERP's order list against a plant
      description: >-
        Nothing is stored. The answer has `plant` with the list's orders, the `edit` that a draft needs for that, and
        its `changes` in words, but for the orders that are `gone`; or else `plant` is null, and `mistakes` says why. `columns`, `skipped`, `hidden` and
        `notices` tell how the list was read. Role: planner.
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [orders, request]
              properties:
                orders: {type: string, format: binary}
                request:
                  description: A file of JSON
                  type: object
                  required: [plant]
                  properties:
                    plant: {type: object}
                    order_list: {type: object, description: In place of the plant's key of that name}
                    keep: {type: array, items: {type: string}, description: Orders that stay if the list lacks them}
                    booked: {type: array, items: {type: string}, description: "As a draft gives them. What the list has delivered of these does not count again."}
      responses: {"200": {description: How it was read}, default: *error}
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
                based_on: {type: string, description: "The release that the plant was taken from. A replan is refused if another has replaced it."}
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
    Firing:
      type: object
      description: One load of a chamber
      required: [machine, start, end, cycle, traits, space, holds, lots, was]
      properties:
        machine: {type: string}
        start: {type: integer}
        end: {type: integer}
        cycle: {type: integer}
        traits: {type: array, description: Name and value of each trait that its lots must share}
        space: {type: number, description: What its lots take of `holds`}
        holds: {type: number}
        started: {type: boolean, description: "On the floor: its start is booked, and none of its lots is"}
        lots:
          type: array
          items:
            type: object
            required: [order, step, lot, pieces, space, done]
            properties:
              arrives: {type: integer, description: "When it may go in, unless it is done"}
              at: {type: string, description: "The machine before, as long as that has not reported it"}
        was: {type: array, description: "Machine, start and end of each load that the release had its lots in"}
    Edit:
      type: object
      description: One step of a draft. Its parts are applied in this order, and values are written as in the plant file.
      additionalProperties: false
      properties:
        seen: {type: string, description: The release that it was made on}
        plant: {type: object, description: In place of the whole plant}
        settings: {type: object, properties: {objective: {type: string}, order_list: {type: object}}}
        remove_orders: {type: array, items: {type: string}, description: "With their pins and links. One that is running is cancelled instead."}
        change_orders: {type: object, additionalProperties: {type: object}, description: "Order → its new values; null takes a key away"}
        add_orders: {type: array, items: {type: object}}
        remove_periods: &periods
          type: array
          items:
            type: object
            required: [kind, of, from, to]
            properties:
              kind: {enum: [downtime, absences, overtime, closed]}
              of: {type: string, description: "The machine, pool or calendar"}
              from: {type: string}
              to: {type: string}
              count: {type: integer}
        add_periods: *periods
        pins: {type: object, additionalProperties: {type: [object, "null"]}, description: "order/step → its machine and start, or null for no pin"}
    Draft:
      type: object
      required: [release, estimator, hold, plant, edits]
      properties:
        release: {type: string, description: The current one}
        estimator: {type: string}
        hold: {type: string}
        plant: {type: object}
        booked: {type: array, items: {type: string}, description: The orders on which the floor has reported work}
        edits:
          type: array
          items:
            type: object
            required: [changes, problem, overwrites]
            properties:
              changes: *texts
              problem: {type: string, description: "Why it is left out, or empty"}
              overwrites: {type: array, items: {type: string}, description: "What has been released since `seen` about the same orders or parts"}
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
