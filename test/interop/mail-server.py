"""Three aiosmtpd servers on loopback that want a login. Each login and mail is printed as a line of JSON.

Arguments: certificate, key, password, and the ports for implicit TLS, for STARTTLS and for no TLS at all.
"""

import asyncio
import base64
import email
import email.policy
import json
import logging
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult

certificate, key, password, tls_port, starttls_port, plain_port = sys.argv[1:]


def report(**event):
    print(json.dumps(event), flush=True)


def is_encrypted(server):
    return server.transport.get_extra_info("ssl_object") is not None


def authenticate(server, session, envelope, mechanism, given):
    report(login={"user": given.login.decode(), "encrypted": is_encrypted(server)})
    return AuthResult(success=given.password == password.encode(), handled=False)


def described(part):
    content = base64.b64encode(part.get_payload(decode=True)).decode()
    return {"name": part.get_filename(), "type": part.get_content_type(), "base64": content}


class Handler:
    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("unknown@"):
            return "550 5.1.1 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        defects = [defect for part in message.walk() for defect in part.defects]
        defects += [defect for value in message.values() for defect in value.defects]
        report(
            mail={
                "encrypted": is_encrypted(server),
                "sender": envelope.mail_from,
                "recipients": envelope.rcpt_tos,
                "headers": sorted(name.lower() for name in message.keys()),
                "to": [address.addr_spec for address in message["To"].addresses],
                "subject": str(message["Subject"]),
                "text": message.get_body(["plain"]).get_content().replace("\r\n", "\n").strip(),
                "attachments": [described(part) for part in message.iter_attachments()],
                "defects": [repr(defect) for defect in defects],
            }
        )
        return "250 OK"


async def listen(port, implicit=None, starttls=None):
    # Each takes a login with no TLS too, so that a client which gives one away is found out.
    options = {"authenticator": authenticate, "auth_required": True, "auth_require_tls": False}
    return await asyncio.get_running_loop().create_server(
        lambda: SMTP(Handler(), hostname="mail.example.com", tls_context=starttls, **options),
        "127.0.0.1",
        int(port),
        ssl=implicit,
    )


async def main():
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    await listen(tls_port, implicit=context)
    await listen(starttls_port, starttls=context)
    await listen(plain_port)
    print("listening", flush=True)
    await asyncio.Event().wait()


logging.disable()
asyncio.run(main())
