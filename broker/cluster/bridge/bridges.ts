import { isDeepStrictEqual } from 'node:util';
import type { BridgeConfiguration, Configuration } from '../../config/types.ts';
import { describeError, UsageError } from '../../errors.ts';
import type { Filter } from '../../filter/filter.ts';
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import type { DiscoveryGroup } from '../discovery/discovery-group.ts';
import type { ClusterHost } from '../host.ts';
import { Bridge } from './bridge.ts';
import { staticConnectorsOf } from './static-connectors.ts';

/** Makes the running bridges follow the configuration. One that has not changed keeps its connection. */
export class Bridges {
  list: Bridge[] = [];
  readonly #host: ClusterHost;
  readonly #discoveryGroups: readonly DiscoveryGroup[];
  /** Those of the start count before they run, since the cluster links up first. */
  #claimants: Bridge[] | null = null;
  #retiring: Promise<unknown> = Promise.resolve();

  constructor(host: ClusterHost, discoveryGroups: readonly DiscoveryGroup[]) {
    this.#host = host;
    this.#discoveryGroups = discoveryGroups;
  }

  /** Throws to refuse the configuration; otherwise returns the step that applies it. */
  prepare(configuration: Configuration): () => void {
    const next = configuration.bridges.map((config) => {
      try {
        const source = this.#sourceOf(config, configuration);
        const isSame = (each: Bridge): boolean =>
          isDeepStrictEqual(each.config, config) && (each.source === source || isDeepStrictEqual(each.source, source));
        return this.list.find(isSame) ?? new Bridge(this.#host, config, source);
      } catch (error) {
        throw new UsageError(`Bridge "${config.name}": ${describeError(error)}`);
      }
    });
    this.#claimants ??= next;
    return () => {
      const previous = this.list;
      const stops = previous.filter((bridge) => !next.includes(bridge)).map((bridge) => bridge.stop());
      this.#retiring = Promise.all([this.#retiring, ...stops]).then(() => {});
      this.list = this.#claimants = next;
      for (const bridge of next) if (!previous.includes(bridge)) bridge.start(this.#retiring);
    };
  }

  /**
   * The filters of a queue's bridges, connected or not. Their duplicate IDs name this node and the message's ID here, so
   * another node's bridge would double a message that is in doubt, and after a restart any that waits may be.
   */
  claimsOn(queueName: string): (Filter | null)[] {
    return (this.#claimants ?? [])
      .filter(({ config }) => config.queueName === queueName && config.useDuplicateDetection)
      .map(({ filter }) => filter);
  }

  async stop(): Promise<void> {
    await Promise.all([this.#retiring, ...this.list.map((bridge) => bridge.stop())]);
  }

  #sourceOf(config: BridgeConfiguration, configuration: Configuration): AnnouncedConnector[] | DiscoveryGroup {
    const { discoveryGroupRef, staticConnectors } = config;
    if (discoveryGroupRef !== undefined) {
      const group = this.#discoveryGroups.find((each) => each.config.name === discoveryGroupRef);
      if (!group) throw new Error(`no discovery group is named "${discoveryGroupRef}"`);
      return group;
    }
    if (staticConnectors.length === 0) throw new Error('it needs static connectors or a discovery group');
    return staticConnectorsOf(config, configuration);
  }
}
