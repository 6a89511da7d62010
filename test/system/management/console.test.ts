import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { textBody } from '../../../broker/message/compose.ts';
import { stringValue } from '../../../broker/message/properties.ts';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { labelled } from '../../support/core-client.ts';
import { freePort } from '../../support/ports.ts';
import { lacks } from '../../support/prerequisites.ts';
import { fields, frame, packets } from '../../unit/core/raw-client.ts';
import { addressSettings, jmsQueues, Managed, useBroker } from './fixture.ts';

const executablePath = process.env.CHROMIUM ?? '/usr/bin/chromium';

describe.skipIf(lacks('Chromium', existsSync(executablePath)))('the console', () => {
  const many = Array.from({ length: 60 }, (_, index) => `many.${index}`);
  const parts = { core: addressSettings, jms: jmsQueues('DLQ', 'orders', 'parked', 'work', ...many) };
  const broker = useBroker(parts);
  let browser: Browser;
  let page: Page;
  const faults: string[] = [];

  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const column = (table: string, index = 1) =>
    page.locator(`table[aria-label="${table}"] td:nth-child(${index})`).allInnerTexts();
  const depth = async (queue: string) => (await broker.api(`queues/${queue}`)).messages;

  beforeAll(async () => {
    browser = await chromium.launch({ executablePath });
    page = await browser.newPage();
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (entry) => /Content.Security.Policy/.test(entry.text()) && faults.push(entry.text()));
    page.on('request', (request) => new URL(request.url()).hostname !== '127.0.0.1' && faults.push(request.url()));
  });
  afterAll(() => browser?.close());
  afterEach(() => expect(faults.splice(0)).toEqual([]));

  test('signs in by keyboard and keeps the place that was asked for', async () => {
    await page.goto(`${broker.url}/#/queues`);
    for (const password of ['wrong', 'guest']) {
      await page.getByLabel('User').pressSequentially('guest');
      await page.keyboard.press('Tab');
      await page.keyboard.type(`${password}\n`);
      if (password === 'wrong') expect(await page.getByRole('alert').innerText()).toBe('Wrong user or password');
    }
    await expect.poll(() => column('Queues')).toHaveLength(50);
  });

  test('searches, sorts and pages', async () => {
    await broker.fill('jms.queue.many.42', 2);
    await button('Next').click();
    await expect.poll(() => column('Queues')).toHaveLength(14);
    await page.keyboard.press('/');
    await page.keyboard.type('many.4');
    await expect.poll(() => column('Queues')).toHaveLength(11);
    await button('Messages').press('Enter');
    await expect
      .poll(async () => [(await column('Queues'))[0], (await column('Queues', 2))[0]])
      .toEqual(['jms.queue.many.42', 'no consumer']);
  });

  test('leads from the overview to the dead letters, and sends them back after a count', async () => {
    await broker.fill('jms.queue.orders', 3);
    await broker.failDeliveries('jms.queue.orders');
    await page.getByRole('link', { name: 'Overview' }).click();
    await page.getByRole('link', { name: 'jms.queue.DLQ' }).click();
    await button('Retry all').click();
    await button('Retry 3 messages').waitFor();
    // One more dies after the count, and is not covered by it.
    await broker.fill('jms.queue.work', 1);
    await broker.failDeliveries('jms.queue.work');
    await button('Retry 3 messages').click();
    await page.getByText('Sent back 3 messages.').waitFor();
    expect([await depth('orders'), await depth('DLQ')]).toEqual([3, 1]);
  });

  test('sends, filters, moves, deletes and pauses', async () => {
    await broker.fill('jms.queue.work', 4);
    await page.goto(`${broker.url}/#/queue?name=jms.queue.work`);
    await page.getByText('no consumer is attached').waitFor();
    await button('Send…').click();
    await page.getByLabel('Text').fill('by hand');
    await page.getByLabel('Properties').fill('{"n": 9}');
    await button('Send').click();
    await page.getByText('Sent 1 message.').waitFor();

    await page.getByLabel('Filter').fill('n >');
    await page.keyboard.press('Enter');
    await page.getByText('at character 4').waitFor();
    await page.getByLabel('Filter').fill('n > 2');
    await page.keyboard.press('Enter');
    await expect.poll(() => column('Messages', 6)).toEqual(['message 3', 'by hand']);
    await page.getByRole('checkbox').first().press('Space');
    await button('Move 1 selected').click();
    await page.getByLabel('To queue').fill('parked');
    await page.route('**/api/pods', (route) => route.abort(), { times: 1 });
    await page.getByText('The broker does not answer').waitFor();
    await button('Move 1 message').click();
    await page.getByText('Moved 1 message.').waitFor();

    await button('Delete matching').click();
    await page.keyboard.press('Escape');
    await button('Delete matching').click();
    await button('Delete 1 message').click();
    await page.getByText('Deleted 1 message.').waitFor();
    expect([await depth('work'), await depth('parked')]).toEqual([3, 1]);
    await button('Pause').click();
    await page.getByText('The queue is paused').waitFor();
  });

  test('deletes the selected message, though earlier work ends while it asks', async () => {
    await broker.fill('jms.queue.many.3', 3);
    await page.goto(`${broker.url}/#/queue?name=jms.queue.many.3`);
    const held = Promise.withResolvers<void>();
    await page.route('**/move', (route) => held.promise.then(() => route.continue()), { times: 1 });
    await expect.poll(() => column('Messages', 6)).toEqual(['message 0', 'message 1', 'message 2']);
    await page.getByRole('checkbox').first().check();
    await button('Move 1 selected').click();
    await page.getByLabel('To queue').fill('parked');
    await button('Move 1 message').click();
    await button('Close').click();

    await page.getByRole('checkbox').first().uncheck();
    await page.getByRole('checkbox').last().check();
    await button('Delete 1 selected').click();
    await button('Delete 1 message').waitFor();
    held.resolve();
    await page.getByText('Moved 1 message.').waitFor();
    await button('Delete 1 message').click();
    await page.getByText('Deleted 1 message.').waitFor();
    const { messages } = await broker.api('queues/many.3/messages');
    expect(messages.map(({ body }: any) => body.content)).toEqual(['message 1']);
  });

  test('shows the failure of work whose dialog has closed, on whatever page is open', async () => {
    await broker.fill('jms.queue.many.5', 1);
    await page.goto(`${broker.url}/#/queue?name=jms.queue.many.5`);
    const held = Promise.withResolvers<void>();
    await page.route('**/move', (route) => held.promise.then(() => route.continue()), { times: 1 });
    await button('Move all').click();
    await page.getByLabel('To queue').fill('nowhere');
    await button('Move 1 message').click();
    await button('Close').click();
    await page.getByRole('link', { name: 'Overview' }).click();
    held.resolve();
    const failure = page.getByText('Move messages of jms.queue.many.5 failed: Queue nowhere does not exist');
    await failure.waitFor();
    await button('Dismiss').click();
    await expect.poll(() => failure.count()).toBe(0);
  });

  test.for(['.', '..'])('opens the queue "%s"', async (name) => {
    await (await broker.session()).createQueue({ address: `dots${name.length}`, name, durable: true });
    await broker.fill(`dots${name.length}`, name.length);
    await page.goto(`${broker.url}/#/queue?name=${name}`);
    await expect.poll(() => column('Messages')).toHaveLength(name.length);
    expect(JSON.parse((await broker.cli('browse', name, '--json')).stdout)).toHaveLength(name.length);
  });

  test('shows markup in names, properties and bodies as text', async () => {
    const markup = '<img src=x onerror="throw 1"> /?#%';
    await (await broker.session()).createQueue({ address: markup, name: markup, durable: true });
    await broker.fill(markup, 1, () => ({
      body: textBody(markup),
      properties: new Map([[markup, stringValue(markup)]]),
    }));
    await page.goto(`${broker.url}/#/queues?search=img`);
    await page.getByRole('link', { name: markup }).click();
    await page.locator('td button.link').click();
    expect(await page.locator('dialog pre').innerText()).toBe(markup);
    expect(await page.locator('img').count()).toBe(0);
    await page.keyboard.press('Escape');
  });

  test('shows connections, transactions and the configuration', async () => {
    broker.disconnectAll();
    await (await broker.session()).createConsumer('jms.queue.many.1');
    await page.getByRole('link', { name: 'Connections' }).click();
    await expect.poll(() => column('Connections', 5)).toEqual(['jms.queue.many.1 0 unacknowledged']);
    await button('Close').click();
    await button('Close 1 session').click();
    await page.getByText('No connections.').waitFor();
    await page.getByRole('link', { name: 'Transactions' }).click();
    await page.getByText('No transaction waits').waitFor();
    await page.goto(`${broker.url}/#/configuration?search=journal-type`);
    await expect.poll(() => column('Configuration', 2)).toEqual(['NIO']);
  });

  test('commits a prepared transaction after a count', async () => {
    const xid = () => fields().int32(7).int32(1).int8(0x0b).int32(1).int8(0x0a);
    const socket = connect(broker.process.port, '127.0.0.1').resume();
    socket.write(packets.createSession({ transacted: true }));
    socket.write(frame(Packet.XA_START, 10, xid()));
    socket.write(packets.send(labelled('jms.queue.many.2', 'in doubt')));
    socket.write(Buffer.concat([frame(Packet.XA_END, 10, xid().boolean(false)), frame(Packet.XA_PREPARE, 10, xid())]));
    await expect.poll(() => broker.api('transactions')).toHaveLength(1);
    socket.destroy();
    await page.getByRole('link', { name: 'Transactions' }).click();
    await expect.poll(() => column('Prepared transactions')).toEqual(['7 0a 0b']);
    await button('Commit').click();
    await button('Commit 1 message').click();
    await page.getByText('No transaction waits').waitFor();
    expect(await depth('many.2')).toBe(1);
  });

  test("follows the system's theme until the user picks one", async () => {
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    const light = await background();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await background()).not.toBe(light);
    await button('Theme').click();
    await page.reload();
    await expect.poll(background).toBe(light);
  });

  test('shows every pod, acts on another, and names one that is gone', async () => {
    const peers = `127.0.0.1:${broker.process.ports.http},127.0.0.1:${await freePort()}`;
    await using second = await new Managed().start(parts, { args: ['--http-peers', peers] });
    await broker.fill('jms.queue.many.59', 1);
    await page.goto(`${second.url}/?ticket=${(await second.api('session/tickets', {})).ticket}#/cluster`);
    await expect.poll(async () => (await column('Pods', 2)).sort()).toEqual(['live', 'live', 'unreachable']);
    await page.goto(`${second.url}/#/queues?search=many.59&sort=messages&order=desc`);
    await expect.poll(() => column('Queues', 4)).toEqual(['1', '0']);
    await page.getByRole('link', { name: 'many.59' }).first().click();
    await button('Delete all').click();
    await button('Delete 1 message').click();
    await expect.poll(() => depth('many.59')).toBe(0);
    await button('Sign out').click();
    await button('Sign in').waitFor();
  });
});
