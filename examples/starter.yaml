# A small synthetic plant to start from. Plan it with: lotwise plan FILE --out plan.json
format: 2
name: starter
timezone: Europe/Berlin
start: 2027-03-01T06:00   # time zero, on the plant's wall clock

calendars:
  day:
    shifts:
      - {days: Mon-Fri, from: "06:00", to: "14:00"}
    breaks:
      - {from: "10:00", to: "10:30"}   # no days means every day

work_centers:             # groups of machines
  cutting: {machines: [CUT-1], calendar: day}
  grinding:
    machines: [GRD-1, GRD-2]
    calendar: day
    calibration: {every: 80, takes: 15min}
  tempering: {machines: [TMP-1]}   # no calendar means always open

pools:                    # workers or tools
  crew: {size: 3, calendar: day}

carriers:                 # what lots travel on
  rack: {count: 8}

products:
  pane:
    lot_size: 20          # lots move on one by one, before the operation ends
    route:
      - step: cut
        work_center: cutting
        setup: 20min
        cycle: 2min       # for each piece; a duration always has a unit
        scrap: 2 %
        needs: {crew: 1}
        carrier: {type: rack, holds: 20}
        cycle_cv: 0.15    # spread, for simulation only
      - step: grind
        work_center: grinding
        setup: 30min
        cycle: 5min
        scrap: 3 %
        needs: {crew: 1}
        carrier: {type: rack, holds: 20}
        min_wait: 30min   # drying
        cycle_cv: 0.15
      - step: temper
        work_center: tempering
        cycle: 25min      # for each batch
        batch: 10
        may_pause: true   # it may wait between lots

orders:                   # quantity counts good pieces
  - {id: A-100, product: pane, quantity: 120, due: 2027-03-03T14:00}
  - {id: A-101, product: pane, quantity: 80, due: 2027-03-04T14:00}
  - {id: A-102, product: pane, quantity: 60, release: 2027-03-02T06:00}
