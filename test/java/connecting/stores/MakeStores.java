import java.io.*;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;

/** Writes key stores as Java does, from the certificates in a folder. */
public class MakeStores {
  private static final char[] PASSWORD = "secret".toCharArray();
  private static File folder;
  private static Certificate root;

  public static void main(String[] args) throws Exception {
    folder = new File(args[0]);
    System.setProperty("keystore.pkcs12.legacy", "true");
    try (InputStream input = new FileInputStream(new File(folder, "root/tls.crt"))) {
      root = CertificateFactory.getInstance("X.509").generateCertificate(input);
    }
    write("trust.jks", "JKS", null, null);
    write("trust.p12", "PKCS12", null, null);
    write("client.jks", "JKS", "client.p12", PASSWORD);
    write("server.jks", "JKS", "server.p12", PASSWORD);
    write("old.p12", "PKCS12", "server.p12", PASSWORD);
    write("server.jceks", "JCEKS", "server.p12", PASSWORD);
    write("two-passwords.jks", "JKS", "server.p12", "another".toCharArray());
  }

  private static KeyStore read(String name) throws Exception {
    return KeyStore.getInstance(new File(folder, name), PASSWORD);
  }

  private static void write(String name, String type, String keySource, char[] keyPassword) throws Exception {
    KeyStore store = KeyStore.getInstance(type);
    store.load(null, null);
    store.setCertificateEntry("root", root);
    if (keySource != null) {
      KeyStore source = read(keySource);
      String alias = source.aliases().nextElement();
      store.setKeyEntry("key", source.getKey(alias, PASSWORD), keyPassword, source.getCertificateChain(alias));
    }
    try (OutputStream output = new FileOutputStream(new File(folder, name))) {
      store.store(output, PASSWORD);
    }
  }
}
