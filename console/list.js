// Applies a change set to sections, by the steps in docs/views.md.

const byPath = (field) => (a, b) => a[field][0] - b[field][0] || a[field][1] - b[field][1];
const byIndex = (a, b) => a.index - b.index;
const ofType = (items, ...types) => items.filter((item) => types.includes(item.type));

export function apply(sections, parts) {
  const changes = parts.flatMap((part) => part.changes);
  const sectionChanges = parts.flatMap((part) => part.sections);
  for (const { indexPath: [section, row] } of ofType(changes, 'delete', 'move').sort(byPath('indexPath')).reverse()) {
    sections[section].objects.splice(row, 1);
  }
  for (const { index } of ofType(sectionChanges, 'delete').sort(byIndex).reverse()) {
    sections.splice(index, 1);
  }
  for (const { index, name, totals } of ofType(sectionChanges, 'insert').sort(byIndex)) {
    sections.splice(index, 0, { name, totals, objects: [] });
  }
  for (const { index, totals } of ofType(sectionChanges, 'update')) {
    sections[index] = { ...sections[index], totals };
  }
  for (const { newIndexPath: [section, row], object } of ofType(changes, 'insert', 'move').sort(byPath('newIndexPath'))) {
    sections[section].objects.splice(row, 0, object);
  }
  for (const { newIndexPath: [section, row], object } of ofType(changes, 'update')) {
    sections[section].objects[row] = object;
  }
  return changes;
}
