# The synthetic plant of `lotwise demo`: two weeks of orders at a small glassworks.
format: 2
name: glassworks
timezone: Europe/Berlin
start: 2027-03-01T06:00
objective: tardiness      # keep the due dates first, and then end early
starving_cost: 0.5        # an hour in which a machine waits for lots is worth half an hour's delay

calendars:
  two-shifts:
    shifts:
      - {days: Mon-Fri, from: "06:00", to: "22:00"}

work_centers:
  cutting: {machines: [CUT-1, CUT-2], calendar: two-shifts}
  grinding:
    machines: [GRD-1, GRD-2]
    calendar: two-shifts
    changeovers:
      - {trait: thickness, takes: 30min}
  printing:
    machines: [PRT-1]
    calendar: two-shifts
    changeovers:
      - {trait: ink, takes: 1h}
      - {trait: ink, from: black, to: white, takes: 3h}   # the screens must be washed
    set_up_for: {PRT-1: {ink: white}}
  furnace:
    machines: [KILN-1]
    calendar: two-shifts  # a firing starts within a shift, and runs on into the night
    chamber: {holds: 120, same: [thickness]}
  packing: {machines: [PACK-1], calendar: two-shifts}

pools:
  crew: {size: 5, calendar: two-shifts}

carriers:
  rack: {count: 24}

products:
  oven-door:
    lot_size: 20
    traits: {thickness: 4mm}
    route:
      - step: cut
        work_center: cutting
        setup: 15min
        cycle: 4min
        scrap: 2 %
        needs: {crew: 1}
        carrier: {type: rack, holds: 20}
        cycle_cv: 0.1
      - step: grind
        work_center: grinding
        setup: 15min
        cycle: 2min
        needs: {crew: 1}
        carrier: {type: rack, holds: 20}
        cycle_cv: 0.1
      - step: print
        work_center: printing
        cycle: 2min
        min_wait: 1h
        needs: {crew: 1}
        carrier: {type: rack, holds: 20}
        cycle_cv: 0.1
      - step: fire
        work_center: furnace
        cycle: 4h
        carrier: {type: rack, holds: 20}
      - step: pack
        work_center: packing
        cycle: 45s
        may_pause: true
        needs: {crew: 1}
  hob-top:
    lot_size: 20
    traits: {thickness: 6mm}
    route:
      - step: cut
        work_center: cutting
        setup: 15min
        cycle: 5min
        scrap: 2 %
        needs: {crew: 1}
        carrier: {type: rack, holds: 20}
        cycle_cv: 0.1
      - step: grind
        work_center: grinding
        setup: 15min
        cycle: 3min
        needs: {crew: 1}
        carrier: {type: rack, holds: 20}
        cycle_cv: 0.1
      - step: print
        work_center: printing
        cycle: 3min
        min_wait: 1h
        needs: {crew: 1}
        carrier: {type: rack, holds: 20}
        cycle_cv: 0.1
      - step: fire
        work_center: furnace
        cycle: 4h
        space: 1.5
        carrier: {type: rack, holds: 20}
      - step: pack
        work_center: packing
        cycle: 45s
        may_pause: true
        needs: {crew: 1}
  shelf:
    lot_size: 20
    traits: {thickness: 6mm}
    route:
      - step: cut
        work_center: cutting
        setup: 15min
        cycle: 4min
        scrap: 2 %
        needs: {crew: 1}
        carrier: {type: rack, holds: 20}
        cycle_cv: 0.1
      - step: grind
        work_center: grinding
        setup: 15min
        cycle: 2.5min
        needs: {crew: 1}
        carrier: {type: rack, holds: 20}
        cycle_cv: 0.1
      - step: fire
        work_center: furnace
        cycle: 4h
        carrier: {type: rack, holds: 20}
      - step: pack
        work_center: packing
        cycle: 45s
        may_pause: true
        needs: {crew: 1}

orders:                   # as they came in
  - {id: G-101, product: shelf, quantity: 35, due: 2027-03-05}
  - {id: G-102, product: oven-door, quantity: 55, due: 2027-03-09, traits: {ink: grey}}
  - {id: G-103, product: oven-door, quantity: 75, due: 2027-03-11, traits: {ink: white}}
  - {id: G-104, product: hob-top, quantity: 95, due: 2027-03-09, traits: {ink: grey}}
  - {id: G-105, product: shelf, quantity: 95, due: 2027-03-03}
  - {id: G-106, product: shelf, quantity: 115, due: 2027-03-04}
  - {id: G-107, product: shelf, quantity: 55, due: 2027-03-10}
  - {id: G-108, product: hob-top, quantity: 35, due: 2027-03-08, traits: {ink: white}}
  - {id: G-109, product: oven-door, quantity: 95, due: 2027-03-05, traits: {ink: white}}
  - {id: G-110, product: hob-top, quantity: 95, due: 2027-03-08, traits: {ink: grey}}
  - {id: G-111, product: hob-top, quantity: 95, due: 2027-03-11, traits: {ink: grey}}
  - {id: G-112, product: shelf, quantity: 115, due: 2027-03-08}
  - {id: G-113, product: hob-top, quantity: 115, due: 2027-03-04, traits: {ink: grey}}
  - {id: G-114, product: shelf, quantity: 115, due: 2027-03-05}
  - {id: G-115, product: oven-door, quantity: 75, due: 2027-03-11, traits: {ink: grey}}
  - {id: G-116, product: oven-door, quantity: 75, due: 2027-03-11, traits: {ink: grey}}
  - {id: G-117, product: oven-door, quantity: 75, due: 2027-03-03, traits: {ink: grey}}
  - {id: G-118, product: oven-door, quantity: 55, due: 2027-03-03, traits: {ink: grey}}
  - {id: G-119, product: hob-top, quantity: 75, due: 2027-03-09, traits: {ink: white}}
  - {id: G-120, product: oven-door, quantity: 95, due: 2027-03-08, traits: {ink: grey}}
  - {id: G-121, product: shelf, quantity: 35, due: 2027-03-04}
  - {id: G-122, product: hob-top, quantity: 35, due: 2027-03-10, traits: {ink: black}}
  - {id: G-123, product: oven-door, quantity: 35, due: 2027-03-10, traits: {ink: black}}
  - {id: G-124, product: shelf, quantity: 95, due: 2027-03-05}
