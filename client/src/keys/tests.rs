use std::fs;
use std::path::PathBuf;

use base64ct::{Base64, Encoding};

use super::detached::{sign_file, verify_file};
use super::encrypted::Cost;
use super::parse::{Lock, any_format};
use super::*;

pub(crate) const SCALAR: &str = "002d711642b726b04401627ca9fbac32f5c8530fb1903cc4db02258717921a58";
const POINT: &str = "040082f9049dddd1e366427b4c38405e5a4ccca94d8ece3215730c2c799392c3b2\
                     10aadf942cb5a1b93d9bb33c8602992041a2084bd08bd08681789ed223922405";
const PUBLIC_JWK: &str = r#"{"kty":"EC","crv":"P-256","x":"AIL5BJ3d0eNmQntMOEBeWkzMqU2OzjIVcwwseZOSw7I","y":"EKrflCy1obk9m7M8hgKZIEGiCEvQi9CGgXie0iOSJAU"}"#;

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data/keys")
        .join(name)
}

pub(crate) fn passphrase(text: &str) -> Passphrase {
    Passphrase::Value(text.to_owned().into())
}

pub(crate) fn scratch(bytes: impl AsRef<[u8]>) -> tempfile::TempPath {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    fs::write(&path, bytes).unwrap();
    path
}

pub(crate) fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn bytes(name: &str) -> Vec<u8> {
    fs::read(fixture(name)).unwrap()
}

fn text(name: &str) -> String {
    String::from_utf8(bytes(name)).unwrap()
}

fn public() -> PublicKey {
    parse_hex(POINT).unwrap()
}

fn private_jwk() -> String {
    PUBLIC_JWK.replace(
        '}',
        r#","d":"AC1xFkK3JrBEAWJ8qfusMvXIUw-xkDzE2wIlhxeSGlg"}"#,
    )
}

fn parse(bytes: impl AsRef<[u8]>) -> Result<Key, Problem> {
    let lock = Lock {
        path: Path::new("key"),
        passphrase: &Passphrase::None,
    };
    any_format(bytes.as_ref(), lock)
}

fn problem(bytes: impl AsRef<[u8]>) -> Problem {
    parse(bytes).err().expect("the key should be refused")
}

fn with_bit_flipped(bytes: &[u8], index: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[index] ^= 1;
    bytes
}

#[test]
fn reads_every_private_format_without_touching_the_passphrase() {
    let missing = Passphrase::File("no such file".into());
    for name in [
        "sec1.pem",
        "sec1.der",
        "sec1-bare.der",
        "sec1-compressed.pem",
        "sec1-hybrid.pem",
        "sec1-explicit.pem",
        "sec1-with-parameters.pem",
        "pkcs8.pem",
        "pkcs8.der",
        "pkcs8-explicit.pem",
        "plain.ssh",
    ] {
        assert_eq!(
            PrivateKey::read(&fixture(name), &missing).unwrap().public(),
            public()
        );
        assert_eq!(read_public(&fixture(name), &missing).unwrap(), public());
    }
}

#[test]
fn opens_every_encrypted_format_with_its_passphrase_alone() {
    for name in [
        "sec1-aes128.pem",
        "sec1-aes192.pem",
        "sec1-aes256.pem",
        "sec1-des3.pem",
        "pkcs8.pem",
        "pkcs8.der",
        "pkcs8-des3.pem",
        "pkcs8-scrypt.pem",
        "ctr.ssh",
        "gcm.ssh",
        "chacha.ssh",
    ] {
        let read = |given| PrivateKey::read(&fixture(&format!("locked-{name}")), &given);
        assert_eq!(
            read(passphrase("correct horse")).unwrap().public(),
            public()
        );
        assert!(
            matches!(
                read(passphrase("horse")),
                Err(KeyError::Unusable(_, Problem::WrongPassphrase))
            ),
            "{name}"
        );
        assert!(
            matches!(
                read(Passphrase::None),
                Err(KeyError::Unusable(_, Problem::Locked))
            ),
            "{name}"
        );
    }
}

#[test]
fn reads_a_passphrase_file_as_editors_save_it() {
    for content in [
        b"correct horse".to_vec(),
        b"\xef\xbb\xbfcorrect horse \r\n\r\n".to_vec(),
        b"correct horse\na second line\n".to_vec(),
        utf16("\u{feff}correct horse\r\n", u16::to_le_bytes),
    ] {
        let file = scratch(content);
        let key = read_public(
            &fixture("locked-sec1-aes256.pem"),
            &Passphrase::File(file.to_path_buf()),
        );
        assert_eq!(key.unwrap(), public());
    }
}

#[test]
fn reads_every_public_format_and_says_that_it_cannot_sign() {
    let files = [
        "spki.pem",
        "spki.der",
        "spki-compressed.pem",
        "spki-explicit.der",
        "openssh.pub",
    ]
    .map(bytes);
    let texts = [
        PUBLIC_JWK.into(),
        format!(r#"{{"keys":[{PUBLIC_JWK}]}}"#),
        format!("0x{}\n", POINT.to_uppercase()),
        format!("03{}", &POINT[2..66]),
        format!(
            "# laptop\n\nno-pty,command=\"echo hi\" {} me@host\n",
            text("openssh.pub").trim()
        ),
        Base64::encode_string(&bytes("spki.der")),
    ];
    for content in files.into_iter().chain(texts.map(String::into_bytes)) {
        let path = scratch(content);
        assert_eq!(read_public(&path, &Passphrase::None).unwrap(), public());
        let error = PrivateKey::read(&path, &Passphrase::None).unwrap_err();
        assert!(matches!(error, KeyError::Unusable(_, Problem::PublicOnly)));
    }
}

#[test]
fn reads_a_key_however_its_text_was_saved() {
    let mut contents = Vec::new();
    for key in [text("pkcs8.pem"), text("plain.ssh"), private_jwk()] {
        let windows = format!("\u{feff}{}", key.replace('\n', "\r\n"));
        contents.extend([
            utf16(&windows, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
            utf16(&key, u16::to_le_bytes),
            windows.into_bytes(),
        ]);
        contents
            .extend(["\r", " ", "\\n", " \n\n\t"].map(|end| key.replace('\n', end).into_bytes()));
    }
    contents.push([b"Cl\xe9: mine\n", &bytes("sec1.pem")[..], b"Regards"].concat());
    contents.push(
        ["certificate.pem", "spki.pem", "sec1.pem"]
            .map(bytes)
            .concat(),
    );
    contents.push([&bytes("pkcs8.der")[..], b"\r\n"].concat());
    for content in contents {
        assert!(matches!(parse(content), Ok(Key::Private(key)) if key.public() == public()));
    }
}

#[test]
fn names_what_is_not_a_p256_key() {
    let files = [
        ("rsa.pem", "RSA"),
        ("rsa.der", "RSA"),
        ("rsa.ssh", "RSA"),
        ("rsa.ssh.pub", "RSA"),
        ("ed25519.pem", "Ed25519"),
        ("ed25519.ssh", "Ed25519"),
        ("ed25519.ssh.pub", "Ed25519"),
        ("secp256k1.pem", "secp256k1"),
        ("secp256k1-explicit.pem", "secp256k1"),
        ("p384.pem", "P-384"),
        ("certificate.pem", "certificate"),
        ("certificate.der", "certificate"),
        ("pkcs12.der", "PKCS#12"),
        ("keystore.json", "Ethereum"),
        ("pbes1.pem", "cipher"),
        ("r-20.sig", "no key"),
    ];
    let texts = [
        (PUBLIC_JWK.replace("P-256", "secp256k1"), "secp256k1"),
        (r#"{"kty":"OKP","crv":"Ed25519"}"#.into(), "Ed25519"),
        (r#"{"kty":"RSA"}"#.into(), "RSA"),
        (SCALAR.into(), "Ethereum"),
        (" \n".into(), "empty"),
    ];
    let problems = files.map(|(name, word)| (problem(bytes(name)), word));
    for (problem, word) in problems
        .into_iter()
        .chain(texts.map(|(text, word)| (problem(text), word)))
    {
        assert!(
            problem.to_string().contains(word),
            "{problem} should say {word}"
        );
    }
}

#[test]
fn refuses_to_choose_among_keys() {
    let other = PrivateKey::from_seed(1).public();
    for content in [
        text("sec1.pem") + &encode(&other, KeyFormat::Pem),
        text("openssh.pub") + &encode(&other, KeyFormat::Ssh),
        format!(
            r#"{{"keys":[{PUBLIC_JWK},{}]}}"#,
            encode(&other, KeyFormat::Jwk)
        ),
    ] {
        assert!(matches!(problem(content), Problem::SeveralKeys));
    }
}

#[test]
fn refuses_a_public_key_that_is_not_the_private_keys() {
    let scalar = hex::decode(&SCALAR[2..]).unwrap();
    let change_scalar = |bytes: &[u8]| {
        with_bit_flipped(
            bytes,
            bytes
                .windows(scalar.len())
                .position(|w| w == scalar)
                .unwrap()
                + 9,
        )
    };
    let ssh = text("plain.ssh");
    let body = ssh.split("-----").nth(2).unwrap();
    let changed = Base64::encode_string(&change_scalar(&parse::base64(body).unwrap()));
    for content in [
        change_scalar(&bytes("sec1.der")),
        change_scalar(&bytes("pkcs8.der")),
        ssh.replace(body, &changed).into_bytes(),
        private_jwk().replace("AC1x", "AC1y").into_bytes(),
    ] {
        assert!(matches!(problem(content), Problem::Mismatch));
    }
}

#[test]
fn checks_every_explicit_parameter() {
    let der = bytes("spki-explicit.der");
    // The ends of p, a, b, the generator's x and y, the order and the cofactor.
    for end in [
        "ffffffff305b",
        "fffffffc0420",
        "27d2604b0315",
        "d898c2964fe3",
        "37bf51f50221",
        "fc6325510201",
        "510201010342",
    ] {
        let end = hex::decode(end).unwrap();
        let index = der.windows(end.len()).position(|w| w == end).unwrap() + 3;
        assert!(matches!(
            problem(with_bit_flipped(&der, index)),
            Problem::Foreign(Foreign::OtherAlgorithm)
        ));
    }
    let negated_generator = hex::encode(&der).replace(
        "4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5",
        "b01cbd1c01e58065711814b583f061e9d431cca994cea1313449bf97c840ae0a",
    );
    assert!(matches!(
        problem(negated_generator),
        Problem::Foreign(Foreign::OtherAlgorithm)
    ));
}

#[test]
fn refuses_a_point_off_the_curve() {
    let (origin, off) = (
        format!("04{}", "0".repeat(128)),
        POINT.replace("2405", "2404"),
    );
    for hex in [
        &origin,
        &off,
        &POINT[..128],
        &format!("05{}", &POINT[2..66]),
        "00",
        "",
    ] {
        assert!(matches!(parse_hex(hex), Err(KeyError::NotAPoint)), "{hex}");
    }
    for format in [
        KeyFormat::Pem,
        KeyFormat::Ssh,
        KeyFormat::Jwk,
        KeyFormat::Hex,
    ] {
        assert!(matches!(
            problem(encode(&PublicKey([0; 64]), format)),
            Problem::OffCurve
        ));
    }
}

#[test]
fn a_damaged_file_never_gives_another_key() {
    let files = [
        "sec1.der",
        "pkcs8.der",
        "spki.der",
        "sec1-explicit.pem",
        "plain.ssh",
        "openssh.pub",
    ];
    for whole in files
        .map(bytes)
        .into_iter()
        .chain([private_jwk().into_bytes()])
    {
        for index in 0..whole.len() {
            for damaged in [&whole[..index], &with_bit_flipped(&whole, index)] {
                assert!(
                    parse(damaged).map_or(true, |key| key.public() == public()),
                    "{damaged:?}"
                );
            }
        }
    }
}

#[test]
fn refuses_absurd_costs_before_asking_for_a_passphrase() {
    let locked = text("locked-ctr.ssh");
    let body = locked.split("-----").nth(2).unwrap();
    let mut binary = parse::base64(body).unwrap();
    // The rounds follow the magic, two names, the options' length and the salt.
    binary[15 + 14 + 10 + 4 + 20 + 1] = 1;
    assert!(matches!(
        problem(locked.replace(body, &Base64::encode_string(&binary))),
        Problem::TooCostly
    ));

    let scrypt = |n, r, p| Cost::Scrypt { n, r, p };
    for cost in [
        Cost::Pbkdf2 {
            iterations: u32::MAX,
        },
        scrypt(1 << 63, u32::MAX, u32::MAX),
        scrypt(1 << 21, 8, 1),
        scrypt(1 << 20, 8, 5),
    ] {
        assert!(matches!(cost.check(), Err(Problem::TooCostly)));
    }
    assert!(scrypt(1 << 18, 8, 1).check().is_ok());
}

#[test]
fn encodes_as_the_usual_tools_do() {
    assert_eq!(
        encode(&public(), KeyFormat::Pem),
        text("spki.pem").trim_end()
    );
    assert_eq!(
        encode(&public(), KeyFormat::Ssh),
        text("openssh.pub").trim_end()
    );
    assert_eq!(encode(&public(), KeyFormat::Jwk), PUBLIC_JWK);
    assert_eq!(encode(&public(), KeyFormat::Hex), POINT);
}

#[test]
fn writes_a_private_file_and_never_over_another() {
    let folder = tempfile::tempdir().unwrap();
    let (path, key) = (folder.path().join("key.pem"), PrivateKey::generate());
    key.write_new(&path).unwrap();
    let again = PrivateKey::generate().write_new(&path);
    assert!(matches!(again, Err(KeyError::File(FileError::Exists(_)))));
    assert_eq!(read_public(&path, &Passphrase::None).unwrap(), key.public());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&fs::metadata(&path).unwrap()) & 0o777,
        0o600
    );
}

#[test]
fn shows_no_secret() {
    let key = PrivateKey::read(&fixture("sec1.pem"), &Passphrase::None).unwrap();
    assert_eq!(
        format!("{key:?}"),
        format!("PrivateKey {{ public: \"{POINT}\", .. }}")
    );
    assert_eq!(format!("{:?}", passphrase("horse")), "Value(..)");
    let pasted = text("pkcs8.pem");
    let error = PrivateKey::read(Path::new(&pasted), &Passphrase::None).unwrap_err();
    assert!(!error.to_string().contains(pasted.lines().nth(1).unwrap()));
}

#[test]
fn signs_with_the_nonce_of_rfc_6979() {
    let scalar =
        hex::decode("c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721").unwrap();
    assert_eq!(
        hex::encode(curve::private_key(&scalar, []).unwrap().sign(b"sample").0),
        "efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716\
         f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8"
    );
}

#[test]
fn verifies_openssl_signatures_with_r_of_any_length_and_either_s() {
    let verify = |file, der: &[u8]| verify_file(&public(), &fixture(file), der).unwrap();
    for der in ["r-1f.sig", "r-20.sig", "r-21.sig"].map(bytes) {
        let (r, s) = p256::ecdsa::Signature::from_der(&der)
            .unwrap()
            .split_scalars();
        let mirrored = p256::ecdsa::Signature::from_scalars(r, -s)
            .unwrap()
            .to_der();
        assert!(verify("spki.der", &der) && verify("spki.der", mirrored.as_bytes()));
        assert!(!verify("spki.pem", &der));
        assert!(!verify("spki.der", &[&der[..], &[0]].concat()));
        for index in 0..der.len() {
            assert!(
                !verify("spki.der", &der[..index])
                    && !verify("spki.der", &with_bit_flipped(&der, index))
            );
        }
    }
}

#[test]
fn signs_a_file_of_any_length_as_it_signs_its_bytes() {
    let key = PrivateKey::from_seed(7);
    for length in [0, 3, 600_000] {
        let content: Vec<u8> = (0..length).map(|i| (i % 251) as u8).collect();
        let der = sign_file(&key, &scratch(&content)).unwrap();
        assert_eq!(
            p256::ecdsa::Signature::from_der(&der).unwrap().to_vec(),
            key.sign(&content).0
        );
    }
}

#[test]
fn refuses_to_sign_a_registry_operation_as_a_file() {
    let file = scratch([stylus_pki_core::message::TAG, b"anything"].concat());
    assert!(matches!(
        sign_file(&PrivateKey::from_seed(7), &file),
        Err(KeyError::OperationAsFile(_))
    ));
}

#[test]
#[ignore = "needs openssl"]
fn openssl_reads_our_key_and_verifies_our_signature() {
    let folder = tempfile::tempdir().unwrap();
    let (path, key, file) = (
        folder.path().join("key.pem"),
        PrivateKey::generate(),
        fixture("spki.der"),
    );
    key.write_new(&path).unwrap();
    let signature = scratch(sign_file(&key, &file).unwrap());
    let mut openssl = std::process::Command::new("openssl");
    openssl
        .args(["dgst", "-sha256", "-prverify"])
        .arg(path)
        .arg("-signature")
        .arg(&signature)
        .arg(file);
    assert_eq!(openssl.output().unwrap().stdout, b"Verified OK\n");
}
