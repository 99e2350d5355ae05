format: 2
name: starter
timezone: Europe/Berlin
start: 2027-03-01T06:00
calendars:
  day:
    shifts:
    - days: [mon, tue, wed, thu, fri]
      from: '06:00'
      to: '14:00'
    breaks:
    - from: '10:00'
      to: '10:30'
    closed:
    - from: '2027-03-04'
      to: '2027-03-04'
work_centers:
  cutting:
    machines: [CUT-1]
    calendar: day
  grinding:
    machines: [GRD-1, GRD-2]
    calendar: day
    calibration: {every: 80, takes: 15min}
  tempering:
    machines: [TMP-1]
pools:
  crew:
    size: 3
    calendar: day
    absences:
    - from: '2027-03-03'
      to: '2027-03-03'
      count: 2
carriers:
  rack: {count: 8}
products:
  pane:
    lot_size: 20
    route:
    - step: cut
      work_center: cutting
      setup: 20min
      cycle: 2min
      scrap: 0.02
      needs: {crew: 1}
      carrier: {type: rack, holds: 20}
      cycle_cv: 0.15
    - step: grind
      work_center: grinding
      setup: 30min
      cycle: 5min
      scrap: 0.03
      needs: {crew: 1}
      carrier: {type: rack, holds: 20}
      min_wait: 30min
      cycle_cv: 0.15
    - {step: temper, work_center: tempering, cycle: 25min, batch: 10, may_pause: true}
orders:
- id: A-100
  product: pane
  quantity: 120
  due: '2027-03-03'
  customer: Glazier 7
  note: edges polished
  done: {cut: 30}
- id: A-101
  product: pane
  quantity: 80
  due: '2027-03-05'
- id: A-102
  product: pane
  quantity: 60
  release: '2027-03-02'
  cancelled: true
- id: A-103
  product: pane
  quantity: 1
  replaces: A-099
  deadline: '2027-03-12'
objective: tardiness
clock: events
