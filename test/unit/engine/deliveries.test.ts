import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Deliveries } from '../../../broker/queue/deliveries.ts';
import { NOT_PAGED, Reference } from '../../../broker/queue/reference.ts';
import { message } from './harness.ts';

const idsOf = (references: Reference[]) => references.map((each) => each.message.id);

test("a consumer's deliveries behave as an array does, and those that leave point to no other", () => {
  const step = fc.tuple(fc.constantFrom('add', 'add', 'add', 'takeOldest', 'takeAny', 'takeAll'), fc.nat());
  const property = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
    const deliveries = new Deliveries();
    const array: Reference[] = [];
    const left: Reference[] = [];
    for (const [id, [action, value]] of steps.entries()) {
      if (action === 'add') {
        const reference = new Reference(message('q', value), NOT_PAGED);
        reference.message.id = id;
        deliveries.add(reference);
        array.push(reference);
      } else if (array.length > 0) {
        const index = action === 'takeAny' ? value % array.length : 0;
        expect(deliveries.indexOf(array[index]!.message.id)).toBe(index);
        const taken = action === 'takeAll' ? deliveries.takeAll() : [deliveries.takeAt(index)];
        expect(idsOf(taken)).toEqual(idsOf(array.splice(index, action === 'takeAll' ? Infinity : 1)));
        left.push(...taken);
      }
      const bytes = array.reduce((sum, each) => sum + each.message.bytes.length, 0);
      expect([idsOf(deliveries.toArray()), deliveries.count, deliveries.bytes]).toEqual([
        idsOf(array),
        array.length,
        bytes,
      ]);
    }
    expect(left.filter((each) => each.next || deliveries.indexOf(each.message.id) >= 0)).toEqual([]);
  });
  fc.assert(property, { seed: 5445, numRuns: 50 });
});
