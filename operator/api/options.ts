// The option table as the resource has it: acceptors and connectors gain a shorthand for TLS.
import { group, secretRefFields, text, type ListOption } from '../../broker/config/option.ts';
import { optionTable } from '../../broker/config/table.ts';
import type { BrokerSpec, ConfigurationSpec } from '../../broker/config/types.ts';

export interface Tls {
  secretName: string;
  keyStore?: string;
  trustStore?: string;
}

export type Transport = NonNullable<ConfigurationSpec['acceptors']>[number] & { tls?: Tls };

export type SpecOptions = Omit<BrokerSpec, 'configuration'> & {
  configuration?: Omit<ConfigurationSpec, 'acceptors' | 'connectors'> & {
    acceptors?: Transport[];
    connectors?: Transport[];
  };
};

function withTls(list: ListOption, defaults: Record<'keyStore' | 'trustStore', string>): ListOption {
  const { format } = secretRefFields.key;
  const tls = group(
    'Turns TLS on, with files from a Secret. A renewed certificate needs no restart.',
    {},
    {
      secretName: secretRefFields.name,
      keyStore: text('Key that holds a JKS or PKCS12 store; tls.crt stands for tls.crt and tls.key.', {
        format,
        defaultText: defaults.keyStore,
      }),
      trustStore: text('Key that holds the certificates to trust.', { format, defaultText: defaults.trustStore }),
    },
  );
  return { ...list, fields: { ...list.fields, tls } };
}

const { fields } = optionTable.configuration;

export const specOptions = {
  ...optionTable,
  configuration: {
    ...optionTable.configuration,
    fields: {
      ...fields,
      acceptors: withTls(fields.acceptors, { keyStore: 'tls.crt', trustStore: 'ca.crt, with need-client-auth' }),
      connectors: withTls(fields.connectors, { keyStore: 'no client certificate', trustStore: 'ca.crt' }),
    },
  },
};
