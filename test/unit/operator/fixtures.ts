import type { HornetQBroker } from '../../../operator/api/resource.ts';
import { toBase64, type Sources } from '../../../operator/render/broker-files.ts';
import { defaultPlatform } from '../../../operator/render/platform.ts';
import { render } from '../../../operator/render/render.ts';
import { validate } from '../../../operator/validate/validate.ts';

export const platform = { ...defaultPlatform, defaultImage: 'hornetq-operator:1' };

export const sources: Sources = {
  generated: { password: 'admin-secret', clusterPassword: 'cluster-secret' },
  contentOf: ({ name }) => ({ password: toBase64(`${name}-secret`) }),
};

export function resourceWith(spec: object) {
  const metadata = { name: 'orders', namespace: 'shop', uid: 'uid-1', generation: 1 };
  return { apiVersion: 'hornetq.io/v1beta1', kind: 'HornetQBroker', metadata, spec };
}

export function brokerWith(spec: object): HornetQBroker {
  const { broker, problems } = validate(resourceWith(spec), platform);
  if (!broker) throw new Error(JSON.stringify(problems));
  return broker;
}

export const renderSpec = (spec: object, from = sources) => render(brokerWith(spec), platform, from);
