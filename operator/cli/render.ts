import { Command } from 'commander';

export function renderCommand(): Command {
  return new Command('render')
    .description('print the objects that the controller would apply; needs no cluster')
    .argument('<manifest>', 'YAML or JSON file with HornetQBroker resources, or - for standard input')
    .option('--xml <dir>', "write HornetQ's three XML files to this folder instead")
    .option('-n, --namespace <name>', 'namespace of resources that name none', 'default')
    .option('--broker-image <image>', 'image for brokers that name none')
    .addHelpText('after', '\nExample:\n  hornetq-operator render examples/orders.yaml --xml ./config')
    .action(async (file: string, flags: { xml?: string; namespace: string; brokerImage?: string }) => {
      const { readManifest, validBrokers } = await import('../manifest/read.ts');
      const { printObjects, writeXml } = await import('../manifest/print.ts');
      const { defaultPlatform } = await import('../render/platform.ts');
      const platform = { ...defaultPlatform, defaultImage: flags.brokerImage ?? defaultPlatform.defaultImage };
      const manifest = readManifest(file, { platform, namespace: flags.namespace });
      const brokers = validBrokers(manifest);
      if (flags.xml === undefined) process.stdout.write(printObjects(manifest, brokers, platform));
      else for (const line of writeXml(brokers, flags.xml)) console.error(line);
    });
}
