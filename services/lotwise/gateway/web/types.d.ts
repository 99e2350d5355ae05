// What the gateway sends the pages. Times are seconds from the plant's start, unless they are text.

type Child = Node | string | number | false | null | undefined | Child[];
type Attributes = Record<string, string | number | boolean | null | undefined | Listener>;
// biome-ignore lint/suspicious/noExplicitAny: each listener says which kind of event it takes
type Listener = (event: any) => unknown;
type Span = [start: number, end: number];
type Stint = [machine: string, start: number, end: number];
type WrittenLot = [number: number, pieces: number, good: number, start: number, end: number, booked: number];
type Lot = Record<"number" | "pieces" | "good" | "start" | "end" | "booked", number>;
type Trait = [name: string, value: string];

interface Account {
  name: string;
  may_plan: boolean;
  may_book: boolean;
  may_report_breakdowns: boolean;
}

/** What each page is given. It ends when the signal is aborted. */
interface Visit {
  plant: string;
  account: Account;
  signal: AbortSignal;
  wanted: URLSearchParams;
  outbox: import("./static/station/outbox.js").Outbox;
}

interface Page {
  elements: Child;
  show(view: View): void;
}

interface Changeover {
  takes: number;
  end: number;
  changes: { trait: string; from: string | null; to: string }[];
}

interface Setup {
  takes: number;
  end: number;
  changeover?: Changeover;
}

interface Pin {
  machine: string | null;
  start: number | null;
}

interface Operation {
  order: string;
  step: string;
  machine: string;
  machines: string[];
  start: number;
  end: number;
  started: boolean;
  resumes: number | null;
  lots: Lot[];
  done: number[];
  reason: string;
  worked?: Stint[];
  was?: { machine: string; start: number; end: number };
  from?: { step: string; machine: string };
  arrives?: number;
  setup?: Setup;
  traits?: Trait[];
  pin?: Pin;
  /** Its lots do not pause when the shift ends. */
  runs_on?: true;
  /** If a chamber can do it: what one piece takes there, and each such chamber's cycle. */
  space?: number;
  cycles?: Record<string, number>;
}

interface LoadedLot {
  order: string;
  step: string;
  lot: number;
  pieces: number;
  space: number;
  done: boolean;
  arrives?: number;
  /** The machine before, as long as that has not reported it. */
  at?: string;
  /** A tablet's own note: its load has gone without it. */
  isLeftOut?: boolean;
}

/** The lots that start together in one chamber. */
interface Load {
  machine: string;
  start: number;
  end: number;
  cycle: number;
  /** Those that its lots must share. */
  traits: Trait[];
  space: number;
  holds: number;
  lots: LoadedLot[];
  /** On the floor: its start is booked, and none of its lots is. */
  started?: boolean;
  /** The loads that the plan behind had its lots in. */
  was: Stint[];
  /** A tablet's own note: a breakdown has cut it short, and it is fired again from then. */
  restart?: number;
}

interface Order {
  id: string;
  product: string;
  quantity: number;
  due: number | null;
  deadline: number | null;
  cancelled: boolean;
  customer: string | null;
  note: string | null;
  short: number;
  finished: boolean;
  end: number;
  was: number | null;
}

interface Alert {
  kind: string;
  message: string;
  order?: string;
  orders?: string[];
  step?: string;
  machine?: string;
}

interface Usage {
  name: string;
  kind: string;
  capacity: number;
  times: number[];
  levels: number[];
}

interface View {
  plant: string;
  timezone: string;
  zero: number;
  clock: "events" | "wall";
  now: number | null;
  makespan: number;
  was: number | null;
  bound: number;
  changeover: number | null;
  centers: { name: string; machines: string[]; unlimited: boolean; closed: Span[]; holds?: number }[];
  down: Stint[];
  breakdowns: Stint[];
  operations: Operation[];
  orders: Order[];
  /** Of carriers, storages and pools. A chamber's loads are the `firings`. */
  loads: Usage[];
  firings: Load[];
  alerts: Alert[];
  /** Only the floor's own view has these. */
  release?: { id: string; by: string; at: string };
  revision?: number;
}

interface Chance {
  order: string;
  on_time: number;
  full_quantity: number;
  end_p50: string;
  end_p90: string;
  forecast_end_s: number;
}

interface Risk {
  release: string;
  orders: Chance[];
}

interface Iteration {
  iteration: number;
  makespan_s: number;
  solve_s: number;
  simulate_s: number;
  peaks: { name: string; demand: number; capacity: number }[];
}

/** A plan that could be released. */
interface Proposal {
  schedule: object;
  view: View;
  warnings?: string[];
  difference?: {
    lines: string[];
    added: string[];
    newly_late: Record<string, number>;
    no_longer_late: string[];
    short: Record<string, number>;
  };
}

interface Mistake {
  place: string;
  advice: string;
}

/** As the plant file writes it. */
interface WrittenOrder {
  id: string;
  product: string;
  quantity: number;
  due?: string | null;
  release?: string | null;
  deadline?: string | null;
  weight?: number | null;
  customer?: string | null;
  note?: string | null;
  cancelled?: boolean | null;
  replaces?: string;
  traits?: Record<string, string> | null;
}

interface WrittenPeriod {
  from: string;
  to: string;
  machine?: string;
  count?: number;
}

type PeriodKind = "downtime" | "absences" | "overtime" | "closed";
type WithPeriods = Partial<Record<PeriodKind, WrittenPeriod[]>>;

interface ListChoices {
  columns?: Record<string, string>;
  skip_unknown?: boolean;
  dates?: string | null;
  decimal?: string | null;
}

interface PlantFile {
  name: string;
  objective?: string;
  orders: WrittenOrder[];
  products: Record<string, { route: { step: string; machines?: Record<string, object> }[] }>;
  work_centers: Record<string, WithPeriods & { machines?: string[]; changeovers?: { trait: string }[] }>;
  pools?: Record<string, WithPeriods>;
  calendars?: Record<string, WithPeriods>;
  carriers?: Record<string, object>;
  storages?: Record<string, object>;
  order_list?: ListChoices;
}

interface Period extends Omit<WrittenPeriod, "machine"> {
  kind: PeriodKind;
  of: string;
}

interface Edit {
  seen?: string;
  plant?: PlantFile;
  settings?: { objective?: string; order_list?: ListChoices };
  add_orders?: WrittenOrder[];
  change_orders?: Record<string, Partial<WrittenOrder>>;
  remove_orders?: string[];
  add_periods?: Period[];
  remove_periods?: Period[];
  pins?: Record<string, { machine?: string; start?: string } | null>;
}

interface Effect {
  changes: string[];
  problem: string;
  overwrites: string[];
}

/** The released plant with a draft's edits. */
interface Drafted {
  release: string;
  estimator: string;
  hold: string;
  plant: PlantFile;
  booked: string[];
  edits: Effect[];
}

interface ListPreview {
  plant: PlantFile | null;
  edit?: Edit;
  changes?: string[];
  system: string | null;
  columns: { letter: string; heading: string; column: string | null; samples: string[] }[];
  choices: string[];
  missing: string[];
  read: number;
  skipped: { place: string; reason: string }[];
  hidden: string[];
  unknown_products: string[];
  gone: string[];
  notices: string[];
  mistakes: Mistake[];
}

interface FloorEvent {
  id: string;
  type: string;
  time: string;
  order?: string;
  step?: string;
  machine?: string;
  lot?: number;
  good?: number;
  scrap?: number;
  started?: string;
  until?: string;
  event?: string;
}
