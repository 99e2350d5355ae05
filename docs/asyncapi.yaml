asyncapi: 3.0.0
info:
  title: Lotwise on NATS JetStream
  version: "1"
  description: Operations are as Lotwise sees them. Readers must ignore fields that they do not know.
defaultContentType: application/json
servers:
  local: {host: "127.0.0.1:4222", protocol: nats, security: [{type: userPassword}]}
channels:
  events:
    address: lotwise.{plant}.mes.{type}
    parameters:
      plant: &plant {description: The plant's name as a subject token}
      type: {enum: &types [lot-completed, pieces-booked, operation-started, machine-down, machine-up, reversed, tick]}
    messages:
      event: {payload: {$ref: "#/components/schemas/Event"}}
  schedule:
    address: lotwise.{plant}.schedule
    parameters: {plant: *plant}
    messages:
      revision: {payload: {$ref: "#/components/schemas/Revision"}}
  dispatch:
    address: lotwise.{plant}.dispatch.{workCenter}
    parameters:
      plant: *plant
      workCenter: {description: The work centre's name as a subject token}
    messages:
      list: {payload: {$ref: "#/components/schemas/DispatchList"}}
  rejected:
    address: lotwise.{plant}.rejected
    parameters: {plant: *plant}
    messages:
      rejection: {payload: {$ref: "#/components/schemas/Rejection"}}
operations:
  receiveEvent: {action: receive, channel: {$ref: "#/channels/events"}}
  sendRevision: {action: send, channel: {$ref: "#/channels/schedule"}}
  sendDispatchList: {action: send, channel: {$ref: "#/channels/dispatch"}}
  sendRejection: {action: send, channel: {$ref: "#/channels/rejected"}}
components:
  schemas:
    Event:
      type: object
      description: Plain, or the data of a CloudEvent, which is identified by its source and id together
      required: [id, type, time]
      properties:
        id: &text {type: string}
        type: {enum: *types}
        time: &time {type: string, format: date-time}
        order: *text
        step: *text
        lot: {type: integer, minimum: 1}
        good: &count {type: integer, minimum: 0}
        scrap: *count
        started: *time
        machine: *text
        until: *time
        event: *text
        event_source: {type: string, description: "The CloudEvents source of the event to reverse, or empty for a plain event"}
        final: {type: boolean}
      oneOf:
        - {properties: {type: {const: lot-completed}}, required: [order, step, lot, good, scrap]}
        - {properties: {type: {const: pieces-booked}}, required: [order, step, good, scrap]}
        - {properties: {type: {const: operation-started}}, required: [order, step]}
        - {properties: {type: {enum: [machine-down, machine-up]}}, required: [machine]}
        - {properties: {type: {const: reversed}}, required: [event]}
        - {properties: {type: {const: tick}}}
    Revision:
      type: object
      required: [format, plant, revision, release, events_applied, events, makespan_s, changed, removed, lags, alerts]
      properties:
        format: {const: 1}
        plant: *text
        revision: *count
        release: *text
        events_applied: *count
        events: {type: array, items: *text}
        now: *time
        makespan_s: *count
        changed:
          type: array
          items:
            type: object
            required: [order, step, machine, start, end]
            properties: {order: *text, step: *text, machine: *text, start: *time, end: *time, resumes: *time, old_start: *time, old_end: *time, event: *text, reason: *text}
        removed:
          type: array
          items: {type: object, required: [order, step], properties: {order: *text, step: *text}}
        lags:
          type: array
          items:
            type: object
            required: [order, from, to, planned_s, current_s]
            properties: {order: *text, from: *text, to: *text, planned_s: {type: integer}, current_s: {type: integer}}
        alerts:
          type: array
          items:
            type: object
            required: [kind, message]
            properties: {kind: *text, message: *text, order: *text, step: *text, machine: *text, seconds: *count, pieces: *count, orders: {type: array, items: *text}, event: *text}
        overflow: {type: string, description: Names the whole revision in the object store LOTWISE_OBJECTS}
    DispatchList:
      type: object
      required: [format, revision, work_center, operations]
      properties:
        format: {const: 1}
        revision: *count
        work_center: *text
        operations:
          type: array
          items:
            type: object
            required: [machine, order, step, start, end, started, lots, lots_done]
            properties: {machine: *text, order: *text, step: *text, start: *time, end: *time, resumes: *time, started: {type: boolean}, lots: *count, lots_done: *count, first_lot_arrives: *time, reason: *text, setup_s: *count, changeover_s: *count, traits: {type: object, additionalProperties: *text}, pinned: {type: boolean}, load_starts: *time, load_lots: {type: array, items: *count}}
    Rejection:
      type: object
      required: [format, reason, id, message, sequence]
      properties:
        format: {const: 1}
        reason: *text
        id: {type: string, description: Empty if the message had none}
        source: {type: string, description: Only if it came in a CloudEvents envelope}
        message: {type: string, description: Its first 2000 bytes}
        sequence: {type: integer, description: Of the message in LOTWISE_INPUT that led to this}
