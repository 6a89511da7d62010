import { expect, test } from 'vitest';
import { seal, unseal } from '../../../broker/cluster/mesh/envelope.ts';
import { composeMessage, fieldsOf } from '../../../broker/message/compose.ts';
import { Message } from '../../../broker/message/message.ts';
import { stringValue, type Properties } from '../../../broker/message/properties.ts';

const VERSION_1 =
  'AAAAE2hpAAAAwwAAAAAAAAAJAQAAAAJxAAAA/wAAAAAAAAAAAAAAAAAAAAAEAQAAAAIAAAACbgAGAAAAAQAAAChfAEgAUQBfAEMATABVAFMAVABF' +
  'AFIAXwBFAE4AVgBFAEwATwBQAEUABAAAAEgBAAAAAgAAAAAAABOIBwEAAAABAAAAGF8ASABRAF8ARwBSAE8AVQBQAF8ASQBEAAoAAAACZwAAAAAB' +
  'AAAAAmIAAAAAAnEAAP8=';
const route = { targets: [{ nodeId: 'b', name: 'q', durable: false }], hopsLeft: 2, isHeld: true };
const properties: Properties = new Map([
  ['_HQ_GROUP_ID', stringValue('g')],
  ['n', { type: 'int', value: 1 }],
]);
const fields = { address: 'q', durable: true, expiration: 5000, priority: 7, body: Buffer.from('hi'), properties };

test('a stored envelope of version 1 opens whole, and is what is written', () => {
  const opened = unseal(new Message(Buffer.from(VERSION_1, 'base64')), 10);
  expect(opened.route).toEqual(route);
  expect(fieldsOf(opened.message)).toMatchObject({ ...fields, id: 10 });
  expect(seal(composeMessage(fields), 9, route).bytes.toString('base64')).toBe(VERSION_1);
});

test("an envelope replaces one that the message's sender forged", () => {
  const forged = seal(composeMessage(fields), 8, { ...route, hopsLeft: 99 });
  const opened = unseal(seal(forged, 9, route), 10);
  expect(opened.route).toEqual(route);
  expect([...opened.message.properties().keys()]).toEqual(['n']);
});

test('an envelope holds any number of queues', () => {
  const targets = Array.from({ length: 500 }, (_, index) => ({ nodeId: 'b', name: `q${index}`, durable: index > 9 }));
  expect(unseal(seal(composeMessage(fields), 9, { ...route, targets }), 10).route.targets).toEqual(targets);
});
