import packageJson from '../../package.json' with { type: 'json' };

/** What rendering needs to know of the operator and its cluster. */
export interface Platform {
  defaultImage: string;
  /** For the default image only. */
  defaultPullPolicy?: string | undefined;
  /** The cluster gives each pod its user and group, as OpenShift does, and refuses those that choose their own. */
  assignsIds: boolean;
  operatorNamespace: string;
  operatorServiceAccount?: string | undefined;
}

/** What the chart installs when it is given no values. */
export const defaultPlatform: Platform = {
  defaultImage: `hornetq-operator:${packageJson.version}`,
  assignsIds: false,
  operatorNamespace: 'hornetq-system',
};
