// Node reads PKCS12 too, but neither trust stores nor the RC2 that keytool wrote up to Java 8.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import forge from 'node-forge';
import { describeError, UsageError } from '../../errors.ts';
import type { StoreContents } from './contents.ts';

export function parsePkcs12(bytes: Buffer, password: string | undefined): StoreContents {
  const bags = open(bytes, password ?? '').safeContents.flatMap(({ safeBags }) => safeBags);
  const isCertificate = (bag: forge.pkcs12.Bag): boolean => bag.type === forge.pki.oids.certBag;
  // The library decodes what is RSA, and leaves the rest as ASN.1.
  const certificates = bags
    .filter(isCertificate)
    .map((bag) => new X509Certificate(der(bag.cert ? forge.pki.certificateToAsn1(bag.cert) : bag.asn1)));
  const keys = bags
    .filter((bag) => !isCertificate(bag))
    .map((bag) => der(bag.key ? forge.pki.wrapRsaPrivateKey(forge.pki.privateKeyToAsn1(bag.key)) : bag.asn1));
  return { certificates, keys: () => keys.map((key) => createPrivateKey({ key, format: 'der', type: 'pkcs8' })) };
}

function open(bytes: Buffer, password: string): forge.pkcs12.Pkcs12Pfx {
  const store = forge.asn1.fromDer(bytes.toString('latin1'));
  try {
    return forge.pkcs12.pkcs12FromAsn1(store, password);
  } catch (cause) {
    const utf8Password = forge.util.encodeUtf8(password);
    if (utf8Password !== password && !describeError(cause).includes('MAC')) {
      // The checksum has passed. It takes the password as UTF-16, where AES needs UTF-8: go on without it.
      const withoutChecksum = { ...store, value: store.value.slice(0, 2) };
      return forge.pkcs12.pkcs12FromAsn1(withoutChecksum, utf8Password);
    }
    if (!/password/i.test(describeError(cause))) throw cause;
    throw new UsageError('the password is wrong, or the file is damaged', { cause });
  }
}

function der(value: forge.asn1.Asn1): Buffer {
  return Buffer.from(forge.asn1.toDer(value).getBytes(), 'latin1');
}
