// Upload and update are one step, so that the one stored image is surely the one that was chosen.
import { useState } from "preact/hooks";
import { api } from "../../api";
import { href } from "../../router";
import { FileField, NO_FILE } from "../../ui/file-field";
import { Form } from "../../ui/form";
import { Card, Facts } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { useUpload } from "../../ui/upload";

const NO_IMAGE = { file: NO_FILE };

export function GatewayFirmware() {
  const about = useGet("GET /about", {}, () => 5000);
  const machine = useGet("GET /ext/about");
  const { upload, progress } = useUpload("POST /firmware");
  const [isOnTrial, setOnTrial] = useState(false);
  const confirm = () => ({
    title: "Update the gateway?",
    text: "It serves no meters for up to three minutes. If the new version fails, the present one comes back by itself.",
    confirmLabel: "Update firmware",
  });
  const send = async ({ file }: typeof NO_IMAGE) => {
    await upload(file);
    await api("PUT /firmware");
    setOnTrial(true);
  };
  const form = (
    <Form
      isCommand
      resetsAfterSend
      initial={NO_IMAGE}
      confirm={confirm}
      send={send}
      submitLabel="Transfer and update"
      successMessage="The image is accepted."
    >
      {(bind) => (
        <>
          <FileField {...bind("file")} label="Signed image" accept=".img" />
          {progress}
        </>
      )}
    </Form>
  );
  return (
    <div class="cards">
      <Card title="Update the gateway">
        <Loaded request={about}>
          {({ firmwareversion, hardwareversion }) => (
            <Facts
              rows={[
                ["Version", firmwareversion],
                ["Hardware", hardwareversion],
              ]}
            />
          )}
        </Loaded>
        {isOnTrial && (
          <p class="notice information">
            <span>
              The gateway tries the new version, and then asks you to log in again. <a href={href("events")}>Events</a>{" "}
              will tell how it went.
            </span>
          </p>
        )}
        <Loaded request={machine}>
          {({ controls }) =>
            controls.firmware ? (
              form
            ) : (
              <Empty>
                This gateway does not update itself. That needs the program of <code>g13 install</code>, and a firmware
                key in its board profile. A package or a container is updated by its own tools.
              </Empty>
            )
          }
        </Loaded>
      </Card>
    </div>
  );
}
