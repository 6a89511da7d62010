import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { cacheDirectory, exclusively } from './cache.ts';
import { runTool } from './tool.ts';

const artifactDirectory = join(cacheDirectory, 'artifacts');

function parse(coordinates: string) {
  const [group, artifact, version, type = 'jar', classifier] = coordinates.split(':');
  const name = [group, artifact, version, classifier].filter(Boolean).join('-');
  return { group, artifact, version, type, classifier, path: join(artifactDirectory, `${name}.${type}`) };
}

type Artifact = ReturnType<typeof parse>;

function pom(artifacts: Artifact[], output: string): string {
  const items = artifacts.map(
    ({ group, artifact, version, type, classifier, path }) => `<artifactItem>
      <groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version><type>${type}</type>
      ${classifier ? `<classifier>${classifier}</classifier>` : ''}<destFileName>${basename(path)}</destFileName>
    </artifactItem>`,
  );
  return `<project>
    <modelVersion>4.0.0</modelVersion><groupId>test</groupId><artifactId>fetch</artifactId><version>1</version>
    <build><plugins><plugin>
      <artifactId>maven-dependency-plugin</artifactId><version>2.8</version>
      <configuration>
        <outputDirectory>${output}</outputDirectory><artifactItems>${items.join('')}</artifactItems>
      </configuration>
    </plugin></plugins></build>
  </project>`;
}

async function download(artifacts: Artifact[]): Promise<void> {
  mkdirSync(artifactDirectory, { recursive: true });
  const work = mkdtempSync(join(cacheDirectory, 'download-'));
  try {
    writeFileSync(join(work, 'pom.xml'), pom(artifacts, work));
    await runTool('mvn', ['--batch-mode', '--quiet', '--file', join(work, 'pom.xml'), 'dependency:copy']);
    for (const { path } of artifacts) renameSync(join(work, basename(path)), path);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

/** The files of exactly these artifacts, without their dependencies. Maven runs only for those not yet cached. */
export async function fetchArtifacts(coordinates: string[]): Promise<string[]> {
  const artifacts = [...new Set(coordinates)].map(parse);
  const missing = () => artifacts.filter(({ path }) => !existsSync(path));
  if (missing().length > 0) {
    // Maven's own repository is not safe under concurrent use.
    await exclusively('maven', async () => {
      if (missing().length > 0) await download(missing());
    });
  }
  return artifacts.map(({ path }) => path);
}
