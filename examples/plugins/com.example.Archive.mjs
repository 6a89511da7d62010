// A connector service: appends each message of a queue to a file, and reports that to another queue.
//
//   <connector-service name="archive">
//     <factory-class>com.example.Archive</factory-class>
//     <param key="queue" value="jms.queue.toArchive"/>
//     <param key="file" value="/tmp/archive.jsonl"/>
//     <param key="reportTo" value="jms.queue.archived"/>
//   </connector-service>
import { open } from 'node:fs/promises';

/** @type {import('hornetq-operator/plugins').ConnectorService} */
export const start = async ({ params: { queue, file, reportTo }, consume, send }) => {
  if (!queue || !file || !reportTo) throw new Error('it needs the parameters queue, file and reportTo');
  const archive = await open(file, 'a');
  consume(queue, async (message) => {
    await archive.appendFile(`${JSON.stringify(message.text)}\n`);
    // The message leaves its queue when this function returns, so the line must be on disk by then.
    await archive.datasync();
    await send(reportTo, { body: 'archived', properties: { sentAt: message.timestamp } });
  });
  return () => archive.close();
};
