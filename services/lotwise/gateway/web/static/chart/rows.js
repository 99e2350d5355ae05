// The rows of the Gantt chart: one for each machine, or for each step of each order.
import { aheadOf } from "./facts.js";
import { holdsOf } from "./loads.js";

/**
 * @typedef {object} Row
 * @property {string} name
 * @property {string} [machine]
 * @property {Order} [order] That whose heading it is.
 * @property {Span[]} closed
 * @property {Operation[]} operations
 * @property {Operation[]} before Those that the plan behind had here.
 * @property {Stint[]} worked
 * @property {Load[]} [loads] A chamber's row has a bar for each of them, and none for its operations.
 * @property {Stint[]} [loadsBefore] Where the plan behind had those lots here that have moved.
 */

/**
 * @param {string} name
 * @param {Partial<Row>} content
 * @returns {Row}
 */
const rowOf = (name, content) => ({ name, closed: [], operations: [], before: [], worked: [], ...content });

/** @param {View} view */
export function machineRows(view) {
  const rows = new Map(
    view.centers.flatMap(({ machines, closed }) =>
      machines.map((machine) => [machine, rowOf(machine, { machine, closed })]),
    ),
  );
  for (const operation of view.operations) {
    rows.get(operation.machine)?.operations.push(operation);
    for (const stint of operation.worked ?? []) {
      const [machine] = stint;
      rows.get(machine)?.worked.push(stint);
    }
    if (operation.was) rows.get(operation.was.machine)?.before.push(operation);
  }
  const unlimited = new Set(view.centers.filter((center) => center.unlimited).map(({ name }) => name));
  return [...rows.values()].flatMap((row) => {
    if (holdsOf(view, row.name)) return [inLoads(row, view)];
    return unlimited.has(row.name) ? inLanes(row) : [row];
  });
}

/**
 * Only an operation that has left the chambers has its own outline there.
 * @param {Row} row
 * @param {View} view
 * @returns {Row}
 */
function inLoads(row, view) {
  /** @param {Load} load */
  const left = ({ was, machine, start, end }) => was.filter((old) => String(old) !== String([machine, start, end]));
  const stints = view.firings.flatMap(left).filter(([machine]) => machine === row.machine);
  return {
    ...row,
    loads: view.firings.filter(({ machine }) => machine === row.machine),
    loadsBefore: [...new Map(stints.map((stint) => [String(stint), stint])).values()],
    before: row.before.filter(({ machine }) => !holdsOf(view, machine)),
    worked: [],
  };
}

/** @param {View} view @param {Order[]} orders */
export function orderRows(view, orders) {
  const closed = new Map(view.centers.flatMap((center) => center.machines.map((machine) => [machine, center.closed])));
  const rows = new Map(orders.map((order) => [order.id, [rowOf(order.id, { order })]]));
  for (const operation of view.operations) {
    const { machine, worked = [] } = operation;
    const content = {
      machine,
      worked,
      closed: closed.get(machine) ?? [],
      operations: [operation],
      before: [operation],
    };
    rows.get(operation.order)?.push(rowOf(operation.step, content));
  }
  return [...rows.values()].filter((route) => route.length > 1).flat();
}

/**
 * Operations that overlap, as on an unlimited work centre, in lanes in which none do.
 * @param {Operation[]} operations
 */
function lanesOf(operations) {
  /** @type {Operation[][]} */
  const lanes = [];
  for (const operation of [...operations].sort((a, b) => aheadOf(a) - aheadOf(b))) {
    const free = lanes.find((lane) => lane[lane.length - 1].end <= aheadOf(operation));
    if (free) free.push(operation);
    else lanes.push([operation]);
  }
  return lanes;
}

/**
 * One row for each lane. What an operation was before is drawn in its own lane.
 * @param {Row} row
 * @returns {Row[]}
 */
function inLanes(row) {
  const [first = [], ...more] = lanesOf(row.operations);
  const gone = row.before.filter(({ machine }) => machine !== row.machine);
  /** @param {Operation[]} lane */
  const stayed = (lane) => lane.filter(({ was }) => was?.machine === row.machine);
  return [
    { ...row, operations: first, before: [...stayed(first), ...gone] },
    ...more.map((lane, index) => ({
      ...row,
      name: `${row.name} (${index + 2})`,
      operations: lane,
      before: stayed(lane),
      worked: [],
    })),
  ];
}
