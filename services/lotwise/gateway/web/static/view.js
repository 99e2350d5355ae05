// A plant's view, as it comes from the gateway or stands in a report.

/** @param {WrittenLot} lot @returns {Lot} */
const readLot = ([number, pieces, good, start, end, booked]) => ({ number, pieces, good, start, end, booked });

/**
 * Lots are written as lists, since there may be tens of thousands.
 * @param {Omit<View, "operations"> & {operations: (Omit<Operation, "lots"> & {lots: WrittenLot[]})[]}} written
 * @returns {View}
 */
export function readView(written) {
  const operations = written.operations.map((operation) => ({ ...operation, lots: operation.lots.map(readLot) }));
  return { ...written, operations };
}
