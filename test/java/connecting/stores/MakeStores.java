import java.io.*;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;

/** Writes key stores as Java does, from the certificates in a folder. */
public class MakeStores {
  private static final char[] PASSWORD = "secret".toCharArray();
  private static File folder;
  private static Certificate root;
  private static Certificate dsa;

  public static void main(String[] args) throws Exception {
    folder = new File(args[0]);
    String keytool = System.getProperty("java.home") + "/bin/keytool";
    String options = " -genkeypair -alias dsa -keyalg DSA -dname CN=old -keystore dsa.p12 -storepass secret -J-Dkeystore.pkcs12.legacy";
    if (new ProcessBuilder((keytool + options).split(" ")).directory(folder).start().waitFor() != 0) throw new IOException("keytool failed");
    dsa = read("dsa.p12").getCertificate("dsa");
    try (InputStream input = new FileInputStream(new File(folder, "root/tls.crt"))) {
      root = CertificateFactory.getInstance("X.509").generateCertificate(input);
    }
    write("trust.jks", "JKS", null, null);
    write("trust.p12", "PKCS12", null, null);
    write("client.jks", "JKS", "client.p12", PASSWORD);
    write("server.jks", "JKS", "server.p12", PASSWORD);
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
    store.setCertificateEntry("dsa", dsa);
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
