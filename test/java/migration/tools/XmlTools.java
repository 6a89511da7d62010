import java.io.FileOutputStream;
import org.hornetq.tools.XmlDataExporter;
import org.hornetq.tools.XmlDataImporter;

/** HornetQ's own tools: `export DATA FILE` or `import FILE PORT`. */
public class XmlTools {
  public static void main(String[] args) throws Exception {
    if (args[0].equals("import")) {
      new XmlDataImporter(args[1], "127.0.0.1", args[2], false, false).processXml();
    } else {
      try (FileOutputStream out = new FileOutputStream(args[2])) {
        String data = args[1];
        new XmlDataExporter(out, data + "/bindings", data + "/journal", data + "/paging", data + "/largemessages").writeXMLData();
      }
    }
    System.exit(0);
  }
}
